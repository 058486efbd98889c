// A registry signs `name@version:integrity` with ECDSA over SHA-256, and serves its public keys at -/npm/v1/keys.
import { Buffer } from "node:buffer"
import { verify } from "node:crypto"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { readSelectedTree, type SelectedTreeServices } from "../../install/actual/selected-tree.ts"
import { bestEffort } from "../../model/best-effort.ts"
import { type Failure, FetchError, UsageError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import type { Location } from "../../model/location.ts"
import { sortedBy } from "../../model/order.ts"
import { type JsonObject, objectAt, own } from "../../model/records.ts"
import { incomingEdges, type TreeNode } from "../../model/tree.ts"
import { expectJson, isSuccess, refusal } from "../../packages/http/answers.ts"
import { Http, type HttpError } from "../../packages/http/http.ts"
import { registryFor } from "../../packages/registry/addresses.ts"
import { strongestHashes } from "../../packages/store/integrity.ts"
import type { Config } from "../../project/config/config.ts"
import { omittedKinds } from "../../project/config/omitted.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { Host } from "../../system/host/host.ts"
import { wholeDocument } from "../inspect/document.ts"
import { copiesByName, neededNodes, versionOf } from "./copies.ts"
import { isFromRegistry } from "./remedies.ts"

export interface CheckedCopy {
  readonly name: string
  readonly version: string
  readonly location: Location
  readonly registry: string
  readonly resolved: string | undefined
  readonly integrity: string | undefined
}

interface Fault {
  readonly code: "EINTEGRITYSIGNATURE" | "EMISSINGSIGNATUREKEY" | "EEXPIREDSIGNATUREKEY" | "EINTEGRITY"
  readonly message: string
}

export interface SignatureReport {
  readonly verified: number
  /** How many come from a registry that serves no keys. */
  readonly unchecked: number
  readonly invalid: readonly (CheckedCopy & Fault)[]
  readonly missing: readonly CheckedCopy[]
}

const Key = Schema.Struct({
  keyid: Schema.String,
  key: Schema.String,
  expires: Schema.optional(Schema.NullOr(Schema.String))
})
type Key = typeof Key.Type
const areKeys = Schema.is(Schema.Array(Key))
const areSignatures = Schema.is(Schema.NonEmptyArray(Schema.Struct({ keyid: Schema.String, sig: Schema.String })))

const keysOf = (config: Config, registry: string): Effect.Effect<readonly Key[], HttpError, Http> =>
  Effect.gen(function* () {
    const url = `${registry}-/npm/v1/keys`
    const response = yield* (yield* Http).send(config, {
      url,
      registry,
      headers: { accept: "application/json" },
      maxBytes: limits.packumentBytes
    })
    if ([400, 404].includes(response.status)) return []
    if (!isSuccess(response)) return yield* refusal(config, response, "Cannot get the signing keys", registry)
    const { keys } = yield* expectJson(response)
    return areKeys(keys)
      ? keys
      : yield* new FetchError({ code: "EBADRESPONSE", message: "Expected a list of keys", url })
  })

function isSignedBy({ key }: Key, text: string, signature: string): boolean {
  const pem = `-----BEGIN PUBLIC KEY-----\n${key.replace(/.{64}(?=.)/g, "$&\n")}\n-----END PUBLIC KEY-----\n`
  return bestEffort(() => verify("sha256", Buffer.from(text), pem, Buffer.from(signature, "base64"))) === true
}

function judge(
  { name, version, integrity }: CheckedCopy,
  document: JsonObject,
  keys: readonly Key[]
): Fault | "verified" | "missing" {
  const dist = objectAt(objectAt(objectAt(document, "versions"), version), "dist")
  if (!areSignatures(dist.signatures)) return "missing"
  const shasum = `sha1-${Buffer.from(String(dist.shasum), "hex").toString("base64")}`
  const signed = typeof dist.integrity === "string" ? dist.integrity : shasum
  const publishedAt = Date.parse(String(own(objectAt(document, "time"), version)))
  for (const { keyid, sig } of dist.signatures) {
    const key = keys.find((each) => each.keyid === keyid)
    if (!key) return { code: "EMISSINGSIGNATUREKEY", message: `the registry serves no key ${keyid}` }
    if (key.expires && publishedAt >= Date.parse(key.expires)) {
      return { code: "EEXPIREDSIGNATUREKEY", message: `it was published after its key expired on ${key.expires}` }
    }
    if (!isSignedBy(key, `${name}@${version}:${signed}`, sig)) {
      return { code: "EINTEGRITYSIGNATURE", message: `the signature does not fit the key ${keyid}` }
    }
  }
  // A good signature says nothing of other content than the signed. Old lockfiles have only the SHA-1.
  const published = [...signed.split(/\s+/), shasum]
  const isSame = strongestHashes(integrity ?? "").every((hash) => published.includes(hash))
  return isSame ? "verified" : { code: "EINTEGRITY", message: "its hash here is not the one that the registry signed" }
}

/** Checks the registry's signature on each installed package that the selection needs. A bundled one is part of its bundler. */
export const auditSignatures = (
  project: Project
): Effect.Effect<SignatureReport, Failure, SelectedTreeServices | Http> =>
  Effect.gen(function* () {
    const { config } = project
    const selected = yield* readSelectedTree(project)
    const incoming = incomingEdges(selected.tree)
    const isPublished = ({ location, bundled }: TreeNode): boolean =>
      !bundled && Boolean(incoming.get(location)?.some(isFromRegistry))
    const copies = [
      ...copiesByName(neededNodes(selected, omittedKinds(config.settings, (yield* Host).env)).filter(isPublished))
    ]
    const keys = new Map<string, readonly Key[]>()
    for (const registry of new Set(copies.map(([name]) => registryFor(config, name)))) {
      keys.set(registry, yield* keysOf(config, registry))
    }
    const check = Effect.fnUntraced(function* ([name, nodes]: readonly [string, readonly TreeNode[]]) {
      const registry = registryFor(config, name)
      const served = keys.get(registry) ?? []
      if (served.length === 0) return []
      const document = yield* Effect.catchIf(
        wholeDocument(config, name),
        ({ code }) => code === "E404",
        () => Effect.succeed({})
      )
      return nodes.map((node) => {
        const { location, resolved, integrity } = node
        const copy = { name, version: versionOf(node), location, registry, resolved, integrity }
        return { copy, verdict: judge(copy, document, served) }
      })
    })
    const checked = sortedBy((yield* Effect.forEach(copies, check, { concurrency: 8 })).flat(), ({ copy }) => copy.name)
    if (checked.length === 0) {
      const message =
        copies.length > 0
          ? "No package comes from a registry that serves signing keys"
          : "No package from a registry is installed"
      return yield* new UsageError({ code: "ENOSIGNATURES", message })
    }
    return {
      verified: checked.filter(({ verdict }) => verdict === "verified").length,
      unchecked: copies.flatMap(([, nodes]) => nodes).length - checked.length,
      invalid: checked.flatMap(({ copy, verdict }) => (typeof verdict === "string" ? [] : { ...verdict, ...copy })),
      missing: checked.flatMap(({ copy, verdict }) => (verdict === "missing" ? copy : []))
    }
  })

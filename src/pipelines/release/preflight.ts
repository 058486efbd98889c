import * as Effect from "effect/Effect"
import {
  attempt,
  ConfigError,
  ManifestError,
  type SystemError,
  UsageError,
  WorkspaceError
} from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import { declaredDependencies, normalizeManifest } from "../../model/manifest.ts"
import type { JsonObject } from "../../model/records.ts"
import { redact } from "../../model/redact.ts"
import { credentialsFor } from "../../packages/auth/credentials.ts"
import type { Http } from "../../packages/http/http.ts"
import { packumentUrl } from "../../packages/registry/addresses.ts"
import type { Config } from "../../project/config/config.ts"
import { isPrivate } from "../../project/workspaces/privacy.ts"
import { directoryOf, isCatalogSpec, isWorkspaceSpec } from "../../project/workspaces/protocols.ts"
import { type SiblingEdge, siblingGraph } from "../../project/workspaces/siblings.ts"
import type { Members, Workspace } from "../../project/workspaces/workspace.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import { checkImpliedTag, type Destination, destinationFor } from "./destination.ts"
import { publishedManifest } from "./published-manifest.ts"
import { type Identity, identityOf } from "./tarball.ts"
import { publishedSoFar } from "./upload.ts"

export function privateError(name: string, json: JsonObject, file: string): ManifestError {
  const [message, hint] = json.private
    ? [`${name} is marked as private`, 'Remove "private" to publish it.']
    : [`${name} has workspaces, which makes it private`, 'Set "private": false to publish it.']
  return new ManifestError({
    code: "EPRIVATE",
    message,
    file,
    hint: json.workspaces ? `${hint} For its workspaces, pass --ws.` : hint
  })
}

/** The siblings that whoever installs one of these packages must get from somewhere. */
export function runtimeSiblings(members: Members, packages: readonly Workspace[]): SiblingEdge[] {
  // A folder that is no workspace may name siblings all the same, so the graph is that of both.
  const known = new Set([members.root, ...members.workspaces])
  const outsiders = packages.filter((workspace) => !known.has(workspace))
  const widened = { root: members.root, workspaces: [...outsiders, ...members.workspaces] }
  const { edges } = siblingGraph(widened, { allowsAbsent: true })
  return packages
    .flatMap(({ location }) => edges.get(location) ?? [])
    .filter(
      ({ from, name, type }) =>
        type !== "dev" && type !== "peerOptional" && !from.manifest.bundleDependencies?.includes(name)
    )
}

/** Throws where a package, once published, could not be installed because of a sibling. */
export function checkSiblings(members: Members, packages: readonly Workspace[]): void {
  const directory = directoryOf(members)
  const [first, ...more] = runtimeSiblings(members, packages).filter(({ to }) => isPrivate(to))
  if (first) {
    throw new WorkspaceError({
      code: "EPRIVATEDEP",
      message: [first, ...more]
        .map(({ from, to }) => `${from.name} needs ${to.name} at run time, which is private`)
        .join("\n"),
      file: first.from.file.path,
      hint: "Publish it too, list it in bundleDependencies, or move it to devDependencies."
    })
  }
  for (const workspace of packages) publishedManifest(directory, workspace)
}

/** Throws where another tool has packed a manifest with specs that mean nothing outside its project. */
export function checkPortable(json: JsonObject, file: string): void {
  const local = declaredDependencies(normalizeManifest(json)).find(
    ({ type, spec }) => type !== "dev" && (isWorkspaceSpec(spec) || isCatalogSpec(spec))
  )
  if (!local) return
  throw new ManifestError({
    code: "EUNSUPPORTEDPROTOCOL",
    message: `The tarball asks for ${local.name}@${local.spec}, which nobody could install`,
    file,
    hint: "Make it with ws-effect pack, which rewrites such ranges."
  })
}

interface Verdict extends Identity {
  readonly destination: Destination
  readonly isPublished: boolean
}

export type PreflightError = ConfigError | ManifestError | UsageError | SystemError

/** Everything about a release that can be known to fail before it is built. */
export const preflight = (
  config: Config,
  json: JsonObject,
  file: string
): Effect.Effect<Verdict, PreflightError, Http | Reporter> =>
  Effect.gen(function* () {
    const identity = yield* attempt(() => identityOf(json, file), ManifestError)
    const destination = yield* attempt(() => destinationFor(config, json, identity, file), ConfigError)
    const { registry } = destination
    const url = new URL(packumentUrl(registry, identity.name))
    const credentials = yield* attempt(() => credentialsFor(config, url, registry), ConfigError)
    const known = yield* publishedSoFar(config, registry, identity.name)
    if (known?.release(identity.version)) return { ...identity, destination, isPublished: true }

    if (!credentials) {
      const message = `Publishing ${identity.name} needs a login to ${redact(registry)}`
      const hint = `Run npm login, or set //${url.host}${new URL(registry).pathname}:_authToken in .npmrc.`
      if (!config.settings["dry-run"]) return yield* new ConfigError({ code: "ENEEDAUTH", message, hint })
      yield* report(warning("WNEEDAUTH", message))
    }
    if (!config.settings.force) yield* attempt(() => checkImpliedTag(identity, destination, known), UsageError)
    return { ...identity, destination, isPublished: false }
  })

// What both formats say of a package.
import { Buffer } from "node:buffer"
import parseLicense from "spdx-expression-parse"
import { bestEffort } from "../../model/best-effort.ts"
import { labelOf, type Manifest } from "../../model/manifest.ts"
import { isObject, objectAt } from "../../model/records.ts"
import { redact } from "../../model/redact.ts"
import type { EdgeType, TreeNode } from "../../model/tree.ts"
import { algorithmOf, strongestHashes } from "../../packages/store/integrity.ts"
import { realName } from "../audit/exposure.ts"

export interface Component {
  /** `name@version`, which all copies of a release share. */
  readonly id: string
  readonly name: string
  readonly version: string | undefined
  readonly node: TreeNode
  readonly purl: string
  readonly author: string | undefined
  readonly description: string | undefined
  /** Only a valid SPDX expression. `isId` if it is one licence of SPDX's list. */
  readonly license: { readonly text: string; readonly isId: boolean } | undefined
  readonly hash: { readonly algorithm: string; readonly hex: string } | undefined
  readonly links: Readonly<Record<"distribution" | "vcs" | "website" | "issue-tracker", string | undefined>>
}

export interface Inventory {
  readonly root: Component
  readonly components: readonly Component[]
  readonly uses: readonly { readonly from: Component; readonly to: Component; readonly type: EdgeType }[]
}

/** A text, or the text under a key of its long form. */
function textOf(value: unknown, key = ""): string | undefined {
  const text = isObject(value) ? value[key] : value
  return typeof text === "string" && text !== "" ? text : undefined
}

function licenseOf({ license, licenses }: Manifest): Component["license"] {
  const text = [license ?? licenses]
    .flat()
    .flatMap((each) => textOf(each, "type") ?? [])
    .join(" OR ")
  const parsed = bestEffort(() => parseLicense(text))
  return parsed && { text, isId: "license" in parsed && parsed.license === text && !text.includes("Ref-") }
}

/** An SBOM is handed to others, so a password in an address is left out. */
function addressOf(value: unknown): string | undefined {
  const url = bestEffort(() => new URL(textOf(value, "url") ?? ""))
  if (!url) return undefined
  url.password = ""
  if (/^(?:git\+)?https?:$/.test(url.protocol)) url.username = ""
  return redact(url.href)
}

export function componentOf(node: TreeNode): Component {
  const { manifest, integrity } = node
  const { version, homepage } = manifest
  const [repository, bugs] = [objectAt(manifest, "repository"), objectAt(manifest, "bugs")]
  const name = realName(node)
  const distribution = addressOf(node.resolved)
  const [hash] = strongestHashes(integrity ?? "")
  const path = name.split("/").map(encodeURIComponent).join("/")
  const origin = distribution?.startsWith("git") ? `?vcs_url=${encodeURIComponent(distribution)}` : ""
  return {
    id: labelOf(name, manifest),
    name,
    version,
    node,
    purl: `pkg:npm/${path}${version ? `@${encodeURIComponent(version)}` : ""}${origin}`,
    author: textOf(manifest.author, "name"),
    description: textOf(manifest.description),
    license: licenseOf(manifest),
    hash: hash
      ? {
          algorithm: algorithmOf(hash).toUpperCase(),
          hex: Buffer.from(hash.replace(/^\w+-/, ""), "base64").toString("hex")
        }
      : undefined,
    links: { distribution, vcs: addressOf(repository), website: addressOf(homepage), "issue-tracker": addressOf(bugs) }
  }
}

// Whose install scripts may run. A package is known by where its files came from, never by what it calls itself.
import { posix, resolve } from "node:path"
import valid from "semver/functions/valid.js"
import { bestEffort } from "../../model/best-effort.ts"
import { locationOf } from "../../model/location.ts"
import { labelOf } from "../../model/manifest.ts"
import { appendTo, isEmpty } from "../../model/records.ts"
import { redact } from "../../model/redact.ts"
import { isGitSource } from "../../model/source.ts"
import { isRegistrySpec, parseArgument, type Spec, tryParseSpec } from "../../model/spec.ts"
import { type IncomingEdge, incomingEdges, type Tree, type TreeNode } from "../../model/tree.ts"
import type { Project } from "../../project/workspaces/project.ts"

export type Origin =
  | {
      readonly kind: "registry"
      readonly name: string
      readonly version: string | undefined
      /** npm believes only a version that it reads in the tarball's URL. Without one, no pin allows anything there. */
      readonly isUnpinnable?: boolean
    }
  | {
      readonly kind: "address"
      /** A git commit, a URL, or `file:` and a path from the root. */
      readonly address: string
      /** The keys that npm writes for a folder: the path to it from each of its links. */
      readonly aliases?: readonly string[]
    }

export type ScriptPolicy = "allowed" | "denied" | "unreviewed"

const registryPath = /\/((?:@[^/]+\/)?([^/]+))\/-\/(@[^/]+\/)?\2-(\d[^/]*)\.tgz$/

export function originOf(node: TreeNode, incoming: readonly IncomingEdge[], links: readonly TreeNode[] = []): Origin {
  const { resolved, manifest, location, name } = node
  if (node.kind === "folder") {
    const aliases = links.map((link) => `file:${posix.relative(posix.dirname(link.location), location)}`)
    return { kind: "address", address: `file:${location}`, aliases }
  }
  const unpinnable = { kind: "registry", version: manifest.version, isUnpinnable: true } as const
  if (resolved === undefined) return { ...unpinnable, name: manifest.name ?? name }
  const specs = incoming.map(({ edge }) => tryParseSpec(edge.name, edge.spec, "/"))
  const [asked] = specs
  const isFromRegistry = /^https?:/.test(resolved) && specs.every((spec) => spec && isRegistrySpec(spec))
  if (!isFromRegistry || !asked || !isRegistrySpec(asked)) return { kind: "address", address: resolved }
  const [, inUrl, , repeatedScope, version] =
    registryPath.exec(resolved.replace(/%2f/gi, "/").replaceAll("%40", "@")) ?? []
  if (inUrl === undefined) return { ...unpinnable, name: asked.name }
  return { kind: "registry", name: inUrl, version, isUnpinnable: repeatedScope !== undefined }
}

/** Tells where the packages of a tree came from. */
export function originsIn(tree: Tree): (node: TreeNode) => Origin {
  const incoming = incomingEdges(tree)
  const linksTo = new Map<string, TreeNode[]>()
  for (const node of tree.values()) if (node.target !== undefined) appendTo(linksTo, node.target, node)
  return (node) => {
    const links = linksTo.get(node.location) ?? []
    const edges = [node, ...links].flatMap(({ location }) => incoming.get(location) ?? [])
    return originOf(node, edges, links)
  }
}

/** The key of `allowScripts` that covers exactly this origin. */
export const keyOf = (origin: Origin): string =>
  origin.kind === "address" ? origin.address : labelOf(origin.name, { version: origin.version })

export const describeOrigin = (origin: Origin): string => redact(keyOf(origin))

function parseKey(key: string, root: string): Spec | undefined {
  const parsed = bestEffort(() => parseArgument(key, root))
  return parsed?.text.startsWith("npm:") ? undefined : parsed?.spec
}

/** Ranges and tags cover nothing: they would let a future release in unseen. */
export function covers(key: string, origin: Origin, root: string): boolean {
  const spec = parseKey(key, root)
  if (origin.kind === "registry") {
    if (spec?.kind !== "range" || spec.name !== origin.name) return false
    const versions = spec.selector.split("||").map((part) => valid(part.trim()))
    return spec.selector === "*" || (!versions.includes(null) && versions.includes(origin.version ?? ""))
  }
  const { address, aliases = [] } = origin
  if (spec?.kind === "url") return spec.url === address
  if (spec?.kind === "folder" || spec?.kind === "tarball") {
    return [address, ...aliases].includes(`file:${locationOf(root, resolve(root, spec.path))}`)
  }
  const actual = spec?.kind === "git" && isGitSource({ resolved: address }) ? parseKey(address, root) : undefined
  if (spec?.kind !== "git" || actual?.kind !== "git" || actual.identity !== spec.identity) return false
  return (
    spec.committish === undefined ||
    (spec.committish.length >= 7 && (actual.committish ?? "").startsWith(spec.committish))
  )
}

/** The root's `allowScripts`, or where that is absent or empty the `allow-scripts` setting. */
export function scriptRules({ root, config }: Pick<Project, "root" | "config">): Readonly<Record<string, boolean>> {
  const listed = config.settings["allow-scripts"].flatMap((list) => list.split(/\s*,\s*/))
  const declared = (root.manifest.allowScripts ?? {}) as Record<string, boolean>
  return isEmpty(declared) ? Object.fromEntries(listed.map((key) => [key, true])) : declared
}

export function scriptPolicyFor(project: Pick<Project, "root" | "config">, origin: Origin): ScriptPolicy {
  if (project.config.settings["dangerously-allow-all-scripts"]) return "allowed"
  const answers = Object.entries(scriptRules(project)).filter(([key]) => covers(key, origin, project.root.path))
  if (answers.length === 0) return "unreviewed"
  return answers.every(([, allowed]) => allowed) ? "allowed" : "denied"
}

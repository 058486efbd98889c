import type { LockEntries, LockEntry } from "../../lockfile/lockfile.ts"
import { ManifestError } from "../../model/errors.ts"
import { isOutside, joinLocation, type Location, splitInstalled } from "../../model/location.ts"
import { type Manifest, normalizeManifest } from "../../model/manifest.ts"
import { appendTo, own } from "../../model/records.ts"
import type { SpecContext } from "./context.ts"
import { attach, attachFolder, type Content, type Draft, type Node, newDraft } from "./draft.ts"
import { folderNode, packageNode } from "./edges.ts"
import { resolvedWithPath } from "./git-paths.ts"
import { assignScopes } from "./scopes.ts"

export const linkTargetOf = (entry: LockEntry): Location => joinLocation("", entry.resolved ?? "")

/** The source folders that a lockfile links to. */
export const linkedFolders = (entries: LockEntries): Location[] => [
  ...new Set(
    Object.values(entries)
      .filter(({ link }) => link)
      .map(linkTargetOf)
      .filter((target) => !splitInstalled(target))
  )
]

const isInTarball = (node: Node | undefined): boolean =>
  node?.parent !== undefined && (Boolean(node.content.manifest.bundleDependencies?.length) || isInTarball(node.parent))

function contentOf(entry: LockEntry, name: string, parent: Node, resolved: string | undefined): Content {
  // Version 1 does not say who bundles a package, so there the mark alone decides.
  const bundled =
    entry.inBundle === true &&
    (isInTarball(parent) || parent.content.bundled || (parent.parent !== undefined && !parent.content.locked?.inBundle))
  const manifest = normalizeManifest({ ...entry, name: entry.name || name })
  return { name, manifest, resolved, integrity: entry.integrity || undefined, bundled, locked: entry }
}

function checkRootOverrides({ project }: SpecContext, root: Node): void {
  for (const { name, wanted, spec } of root.edges.values()) {
    if (spec === wanted) continue
    const message = `The override ${name}@${spec} contradicts the root's own dependency ${name}@${wanted}`
    const hint = `Give both the same spec, or write the override as "$${name}".`
    throw new ManifestError({ code: "EOVERRIDE", message, file: project.root.file.path, hint })
  }
}

/**
 * The tree that a lockfile describes, with today's manifests for the source folders. `folderManifests` has those
 * that are not workspaces. Entries whose parent is missing, or is a link, are dropped.
 */
export function loadDraft(
  context: SpecContext,
  entries: LockEntries,
  folderManifests: ReadonlyMap<Location, Manifest>
): Draft {
  const linkNames = new Map<Location, string[]>()
  for (const [location, entry] of Object.entries(entries)) {
    if (entry.link) appendTo(linkNames, linkTargetOf(entry), splitInstalled(location)?.name ?? "")
  }
  const folder = (location: Location): Node => {
    const locked = own(entries, location)
    const manifest = folderManifests.get(location) ?? normalizeManifest(locked ?? {})
    const isGone =
      linkNames.has(location) &&
      !folderManifests.has(location) &&
      manifest.version !== undefined &&
      !location.includes("node_modules/")
    // npm spells a folder's name out where its link has another, and that stays so.
    const name = locked?.name === undefined ? undefined : linkNames.get(location)?.find((each) => each !== locked.name)
    return folderNode(context, location, { manifest, locked, isGone, ...(name && { name }) })
  }
  const draft = newDraft(folder(""))
  checkRootOverrides(context, draft.root)
  // A link into another project finds its dependencies in that one's folders.
  const holders = Object.keys(entries).filter((location) => isOutside(location) && !splitInstalled(location))
  const sources = new Set([...linkedFolders(entries), ...holders])
  const links: [Node, string, LockEntry][] = []
  // In path order a package comes after its parent.
  for (const location of [...new Set([...Object.keys(entries), ...sources])].sort()) {
    const place = splitInstalled(location)
    const entry = own(entries, location)
    const parent = place && draft.nodes.get(place.parent)
    if (sources.has(location)) attachFolder(draft, folder(location))
    else if (!place || !entry || !parent) continue
    else if (entry.link) links.push([parent, place.name, entry])
    else {
      const content = contentOf(entry, place.name, parent, resolvedWithPath(entries, location))
      attach(parent, packageNode(context, content, undefined))
    }
  }
  for (const [parent, name, entry] of links) {
    const target = draft.nodes.get(linkTargetOf(entry))
    if (target && !target.content.target) {
      attach(parent, packageNode(context, { name, manifest: {}, target, locked: entry }, undefined))
    }
  }
  assignScopes(context, draft)
  return draft
}

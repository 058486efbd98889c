// A range is met by anything with a fitting version, so a locked entry can outlive the reason it was chosen for.
// Those are taken out before resolving. npm keeps them, and the user goes on getting what they had just replaced.

import { isFailure } from "../../model/errors.ts"
import { type Warning, warning } from "../../model/events.ts"
import { nameOfFolder } from "../../model/location.ts"
import { declaredDependencies, normalizeManifest } from "../../model/manifest.ts"
import { isGitSource } from "../../model/source.ts"
import { isRegistrySpec } from "../../model/spec.ts"
import { compareVersions } from "../../model/versions.ts"
import type { SpecContext } from "./context.ts"
import { isShrinkwrapped } from "./dependents.ts"
import { type Draft, detach, type Edge, isFork, type Node } from "./draft.ts"
import { specOf } from "./edges.ts"
import { edgesInto } from "./lookup.ts"
import { reachableNodes } from "./problems.ts"
import { fits, siblingFor } from "./validity.ts"

/** A registry copy of a sibling whose new version satisfies all who use the copy. */
function isOvertaken(context: SpecContext, copy: Node): boolean {
  const { name, target, manifest } = copy.content
  const sibling = target || manifest.name !== name ? undefined : context.directory.byName.get(name)
  if (!sibling) return false
  const before = context.folders.get(sibling.location)?.content.locked?.version
  return (
    compareVersions(before, sibling.manifest.version) !== 0 &&
    edgesInto(copy).every((edge) => siblingFor(context, edge))
  )
}

function asksByName(context: SpecContext, edge: Edge): boolean {
  const spec = specOf(context, edge)
  return !isFailure(spec) && isRegistrySpec(spec) && spec.name === edge.name
}

/** Whether the lockfile has a path or an address for this edge, and the manifest no longer does. */
const lostItsAddress = ({ from, name, declared }: Edge): boolean =>
  !from.parent &&
  declaredDependencies(normalizeManifest(from.content.locked ?? {})).some(
    (before) => before.name === name && before.spec !== declared && /[:/]/.test(before.spec)
  )

/** A fork, commit, tarball or folder that stands in for a name although nothing asks for it any more. */
function isUnaskedFor(context: SpecContext, node: Node): boolean {
  const { name, resolved, target } = node.content
  const folder = target?.parent ? undefined : target
  if (folder?.content.workspace?.name === name) return false
  if (!isFork(node) && !folder && !isGitSource({ resolved }) && !resolved?.startsWith("file:")) return false
  const users = edgesInto(node)
  if (users.length === 0 || !users.every((edge) => asksByName(context, edge))) return false
  // One that nobody would take is replaced or pruned in the usual way.
  if (isFork(node)) return users.some((edge) => fits(context, edge, node))
  const wasRenamed =
    folder?.content.workspace && (folder.content.locked?.name ?? nameOfFolder(folder.location)) === name
  return Boolean(wasRenamed || folder?.content.isGone) || users.some(lostItsAddress)
}

/** Warns where a name that was a link will now come from the registry. */
export function dropLeftovers(context: SpecContext, draft: Draft): Warning[] {
  const leftovers = [...draft.nodes.values()].filter(
    (node) =>
      node.parent &&
      !node.content.bundled &&
      (isOvertaken(context, node) || isUnaskedFor(context, node)) &&
      !isShrinkwrapped(node)
  )
  for (const node of leftovers) detach(node)
  return leftovers.flatMap(({ content: { name, target } }) =>
    target && !context.directory.byName.has(name)
      ? warning("WUNLINKED", `${name} is no longer linked to ${target.location}, so it comes from the registry`)
      : []
  )
}

/** Locked forks whose last alias went during resolving. The next install would else drop them, and so differ. */
export function dropOrphanedForks(context: SpecContext, draft: Draft): void {
  const forks = [...draft.nodes.values()].filter(
    (node) => node.parent && node.content.locked && !node.content.bundled && isFork(node) && !isShrinkwrapped(node)
  )
  if (forks.length === 0) return
  const live = reachableNodes(draft, true)
  for (const fork of forks) {
    if (edgesInto(fork).every((edge) => !live.has(edge.from) || asksByName(context, edge))) detach(fork)
  }
}

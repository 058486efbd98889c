// One pass can leave work for the next: placing is greedy, and a peer conflict that was let pass, or the scope of an
// override, looks different once it is read back from a lockfile. So the result is read back and resolved again,
// until it is one that has been seen before. The next install starts there, and so it ends there too.
import { isDeepStrictEqual } from "node:util"
import * as Effect from "effect/Effect"
import { entriesOfTree } from "../../lockfile/entries.ts"
import type { LockEntries } from "../../lockfile/lockfile.ts"
import { attempt, ManifestError, ResolveError } from "../../model/errors.ts"
import type { ProgressEvent } from "../../model/events.ts"
import { own } from "../../model/records.ts"
import type { Tree, TreeEdge, TreeNode } from "../../model/tree.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { type Pass, resolveOnce } from "./pass.ts"
import type { ResolveRequest } from "./request.ts"

const maxPasses = 20

const neverSettles = (): ResolveError =>
  new ResolveError({
    code: "ERESOLVE",
    message: "The dependencies do not settle: each lockfile for them asks for another",
    hint: "Look for overrides and peer ranges that undo each other, or try --legacy-peer-deps."
  })

/** A tree's entries as the next install will read them. */
function readBack({ config }: Project, tree: Tree): LockEntries {
  const entries = entriesOfTree(tree, config.settings["omit-lockfile-registry-resolved"])
  return JSON.parse(JSON.stringify(Object.fromEntries(entries))) as LockEntries
}

const isUntouched = (tree: Tree, entries: LockEntries): boolean =>
  tree.size === Object.keys(entries).length &&
  [...tree.values()].every(({ location, locked }) => locked !== undefined && locked === own(entries, location))

/** Whether every edge is met and no choice depends on how it came about, so that another pass would find no work. */
function isPlain({ root, workspaces }: Project, tree: Tree): boolean {
  const siblings = new Set(workspaces.map(({ name }) => name))
  // A fork that only aliases ask for stands in for nothing, and most real trees have one.
  const findsStandIn = ({ to = "", spec }: TreeEdge): boolean => {
    const node = tree.get(to)
    if (node?.kind !== "package") return false
    return siblings.has(node.name) || (node.manifest.name !== node.name && !spec.startsWith("npm:"))
  }
  // An absent optional dependency is valid, but the next install looks for it again.
  const isMet = ({ valid, to, type }: TreeEdge): boolean => valid && (to !== undefined || type === "peerOptional")
  const isPlainEdge = (edge: TreeEdge): boolean => isMet(edge) && !findsStandIn(edge)
  return !root.manifest.overrides && [...tree.values()].every(({ edges }) => edges.every(isPlainEdge))
}

/** A later pass takes the earlier one's choices for locked ones, but to the user they are new. */
function withLockedOf(first: Tree, tree: Tree): Tree {
  const restored = (node: TreeNode): TreeNode => {
    const earlier = first.get(node.location)
    return { ...node, locked: earlier?.integrity === node.integrity ? earlier?.locked : undefined }
  }
  return new Map([...tree].map(([location, node]) => [location, restored(node)]))
}

export const settle = Effect.fnUntraced(function* (
  request: ResolveRequest,
  entries: LockEntries,
  emit: (event: ProgressEvent) => void
) {
  const { lock, requested, update, savedFor } = request
  const said = new Set<string>()
  const say = (event: ProgressEvent): void => {
    if (event._tag === "Warning") said.add(event.message)
    emit(event)
  }
  const first = yield* resolveOnce(request, entries, say)
  const isBare = requested.length === 0 && !update && !lock?.conflict
  if ((isBare && isUntouched(first.tree, entries)) || isPlain(request.project, first.tree)) return first

  const project = yield* attempt(() => savedFor?.(first.tree) ?? request.project, ManifestError)
  const seen = isBare ? [entries] : []
  let pass: Pass = first
  let written = readBack(project, pass.tree)
  while (!seen.some((earlier) => isDeepStrictEqual(earlier, written))) {
    if (seen.push(written) > maxPasses) return yield* neverSettles()
    const events: ProgressEvent[] = []
    const again = { ...request, project, requested: [], update: undefined, lock: { conflict: undefined } }
    const next = yield* resolveOnce(again, written, (event) => void events.push(event))
    const rewritten = readBack(project, next.tree)
    if (isDeepStrictEqual(rewritten, written)) break
    for (const event of events) if (event._tag === "Warning" && !said.has(event.message)) say(event)
    pass = { ...next, tree: withLockedOf(first.tree, next.tree) }
    written = rewritten
  }
  return pass
})

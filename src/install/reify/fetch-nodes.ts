import * as Effect from "effect/Effect"
import { amend, type Failure } from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import type { Location } from "../../model/location.ts"
import { sourceOf } from "../../model/source.ts"
import { chainTo, follow, isSource, reach, type Tree, type TreeNode } from "../../model/tree.ts"
import type { Downloads } from "../../packages/fetch/downloads.ts"
import { forbiddenSource } from "../../packages/fetch/source-policy.ts"
import type { StoredPackage } from "../../packages/store/entry.ts"
import type { Config } from "../../project/config/config.ts"
import { Reporter } from "../../system/host/reporter.ts"
import { withDependents } from "../layout/usable.ts"

interface FetchedNodes {
  readonly stored: ReadonlyMap<Location, StoredPackage>
  /** Optional packages that the registry does not have, with what cannot do without them. */
  readonly lost: ReadonlySet<Location>
}

const isDirect = (tree: Tree, node: TreeNode): boolean =>
  [...tree.values()].some(
    (from) => isSource(from) && from.edges.some(({ to }) => follow(tree, to)?.location === node.location)
  )

/** Adds what only the lost packages needed. */
function withOrphans(tree: Tree, lost: Set<Location>): Set<Location> {
  if (lost.size === 0) return lost
  const sources = [...tree.values()].filter(isSource).map(({ location }) => location)
  const used = reach(tree, sources, ({ to = "" }) => !lost.has(to))
  return new Set([...lost, ...[...reach(tree, lost)].filter((location) => !used.has(location))])
}

/**
 * Brings the packages among `nodes` into the store. Only a plain refusal may leave an optional one out: a
 * native binary that is silently missing after a bad connection, or a wrong hash, must not pass for success.
 */
export const fetchNodes = (
  config: Config,
  downloads: Downloads,
  tree: Tree,
  nodes: readonly TreeNode[]
): Effect.Effect<FetchedNodes, Failure, Reporter> =>
  Effect.gen(function* () {
    const { emit } = yield* Reporter
    const failed: Location[] = []
    const giveUp = ({ location, name, flags }: TreeNode, failure: Failure): Effect.Effect<void, Failure> => {
      if (!flags.optional || !/^E(?:40[134]|410|TARGET|NOENT|GIT|ALLOWGIT|ALLOWREMOTE)$/.test(failure.code)) {
        return amend(failure, { chain: chainTo(tree, location) })
      }
      failed.push(location)
      emit(warning("WOPTIONAL", `The optional dependency ${name} is left out: ${failure.message}`))
      return Effect.void
    }
    const packages: TreeNode[] = []
    for (const node of nodes.filter(({ kind }) => kind === "package")) {
      const forbidden = forbiddenSource(config, sourceOf(node), () => isDirect(tree, node))
      if (forbidden) yield* giveUp(node, forbidden)
      else packages.push(node)
    }
    const waits = yield* downloads.fetchAll(packages.map(sourceOf))
    const stored = new Map<Location, StoredPackage>()
    for (const [at, node] of packages.entries()) {
      const outcome = yield* Effect.either(waits[at] ?? Effect.dieMessage("a package was not fetched"))
      if (outcome._tag === "Right") stored.set(node.location, outcome.right)
      else yield* giveUp(node, outcome.left)
      emit({ _tag: "Progress", stage: "fetch", done: at + 1, total: packages.length })
    }
    const lost = withOrphans(tree, withDependents(tree, failed))
    for (const { location, target } of lost.size > 0 ? tree.values() : []) {
      if (lost.has(target ?? location)) lost.add(location)
    }
    return { stored, lost }
  })

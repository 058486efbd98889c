import * as Effect from "effect/Effect"
import { amend, type Failure } from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import type { Location } from "../../model/location.ts"
import { sourceOf } from "../../model/source.ts"
import { chainTo, type Tree, type TreeNode } from "../../model/tree.ts"
import type { Downloads } from "../../packages/fetch/downloads.ts"
import type { StoredPackage } from "../../packages/store/entry.ts"
import { Reporter } from "../../system/host/reporter.ts"
import { withDependents } from "../layout/usable.ts"

interface FetchedNodes {
  readonly stored: ReadonlyMap<Location, StoredPackage>
  /** Optional packages that the registry does not have, with what cannot do without them. */
  readonly lost: ReadonlySet<Location>
}

/**
 * Brings the packages among `nodes` into the store. Only a plain refusal may leave an optional one out: a
 * native binary that is silently missing after a bad connection, or a wrong hash, must not pass for success.
 */
export const fetchNodes = (
  downloads: Downloads,
  tree: Tree,
  nodes: readonly TreeNode[]
): Effect.Effect<FetchedNodes, Failure, Reporter> =>
  Effect.gen(function* () {
    const { emit } = yield* Reporter
    const packages = nodes.filter(({ kind }) => kind === "package")
    const waits = yield* downloads.fetchAll(packages.map(sourceOf))
    const stored = new Map<Location, StoredPackage>()
    const failed: Location[] = []
    for (const [at, { location, name, flags }] of packages.entries()) {
      const outcome = yield* Effect.either(waits[at] ?? Effect.dieMessage("a package was not fetched"))
      if (outcome._tag === "Right") stored.set(location, outcome.right)
      else if (flags.optional && /^E(?:40[134]|410|TARGET|NOENT|GIT)$/.test(outcome.left.code)) {
        failed.push(location)
        emit(warning("WOPTIONAL", `The optional dependency ${name} is left out: ${outcome.left.message}`))
      } else return yield* amend(outcome.left, { chain: chainTo(tree, location) })
      emit({ _tag: "Progress", stage: "fetch", done: at + 1, total: packages.length })
    }
    const lost = withDependents(tree, failed)
    for (const { location, target } of lost.size > 0 ? tree.values() : []) {
      if (lost.has(target ?? location)) lost.add(location)
    }
    return { stored, lost }
  })

import * as Effect from "effect/Effect"
import type { Failure } from "../../model/errors.ts"
import { appendTo } from "../../model/records.ts"
import { incomingEdges, type Tree, type TreeNode } from "../../model/tree.ts"
import type { Http } from "../../packages/http/http.ts"
import { type Packument, packumentOf } from "../../packages/registry/packument.ts"
import { pickRules } from "../../packages/registry/pick.ts"
import type { Registry } from "../../packages/registry/registry.ts"
import type { Config } from "../../project/config/config.ts"
import { currentPackuments } from "../inspect/packuments.ts"
import { type Advisory, fetchAdvisories } from "./advisories.ts"
import { copiesByName, versionOf, versionsByName } from "./copies.ts"
import { isAffected, realName } from "./exposure.ts"
import { type Move, remedyFor } from "./remedies.ts"

export type Finding = { readonly node: TreeNode } & (
  | { readonly moves: readonly Move[] }
  | { readonly obstacle: string }
)

export interface Adviser {
  /** Each vulnerable copy among some nodes of a tree, with its remedy or with what stands in the way of one. */
  readonly examine: (tree: Tree, nodes: readonly TreeNode[]) => Effect.Effect<Finding[], Failure, Http | Registry>
  readonly packuments: ReadonlyMap<string, Packument>
}

/** Keeps what the registry has said, from one tree to the next. */
export function makeAdviser(config: Config, nodeVersion: string): Adviser {
  const rules = pickRules(config.settings, nodeVersion, Date.now())
  const packuments = new Map<string, Packument>()
  const advisories = new Map<string, Advisory[]>()
  const isVulnerable = (name: string, version: string): boolean =>
    advisories.get(name)?.some((advisory) => isAffected(version, advisory)) ?? false
  const askAbout = Effect.fnUntraced(function* (versions: ReadonlyMap<string, readonly string[]>) {
    for (const advisory of yield* fetchAdvisories(config, versions)) appendTo(advisories, advisory.name, advisory)
  })
  // A registry tells only of the versions that it is asked about, and any release may become the target of a move.
  const learn = Effect.fnUntraced(function* (names: readonly string[]) {
    const found = yield* currentPackuments(config, names)
    for (const name of names) packuments.set(name, found.get(name) ?? packumentOf({}))
    yield* askAbout(new Map([...found].map(([name, { versions }]) => [name, versions])))
  })
  const examine = Effect.fnUntraced(function* (tree: Tree, nodes: readonly TreeNode[]) {
    const copies = copiesByName(nodes)
    yield* askAbout(versionsByName(copies))
    const known = { incoming: incomingEdges(tree), packuments, isVulnerable, rules }
    const findings: Finding[] = []
    let open = [...copies.values()].flat().filter((node) => isVulnerable(realName(node), versionOf(node)))
    while (open.length > 0) {
      const remedies = open.map((node) => ({ node, ...remedyFor(node, known) }))
      const waiting = remedies.flatMap((each) => ("unknown" in each ? [each] : []))
      findings.push(...remedies.flatMap((each) => ("unknown" in each ? [] : [each])))
      yield* learn(waiting.map(({ unknown }) => unknown))
      open = waiting.map(({ node }) => node)
    }
    return findings
  })
  return { examine, packuments }
}

// `audit fix` is an install whose resolver goes on, round after round, to move vulnerable copies. So it takes the
// project's lock once, writes once, and can be rehearsed and rolled back like any other install.
import * as Effect from "effect/Effect"
import { selectedTreeOf } from "../../install/actual/selected-tree.ts"
import type { Failure } from "../../model/errors.ts"
import type { Location } from "../../model/location.ts"
import { sortedBy } from "../../model/order.ts"
import type { Tree } from "../../model/tree.ts"
import type { Http } from "../../packages/http/http.ts"
import { omittedKinds } from "../../project/config/omitted.ts"
import { selectionOf } from "../../project/selection/selection.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { type ResolveRequest, Resolver } from "../../resolve/ideal/resolver.ts"
import { Host } from "../../system/host/host.ts"
import { type InstallResult, type InstallServices, install } from "../install/install.ts"
import { type Finding, makeAdviser } from "./adviser.ts"
import { audit } from "./audit.ts"
import { neededNodes, versionOf } from "./copies.ts"
import { realName } from "./exposure.ts"
import { requestFor } from "./replacement.ts"
import type { AuditReport } from "./report.ts"

export interface UnfixedCopy {
  readonly name: string
  readonly version: string
  readonly location: Location
  readonly reason: string
}

export interface FixResult {
  readonly install: InstallResult
  /** Of the tree after the fix. */
  readonly report: AuditReport
  readonly unfixed: readonly UnfixedCopy[]
}

interface Examined {
  readonly tree: Tree
  readonly findings: readonly Finding[]
}

const keyOf = ({ node }: Finding): string => `${node.location} ${versionOf(node)}`

const unmetCount = (tree: Tree): number =>
  [...tree.values()].flatMap(({ edges }) => edges).filter(({ valid }) => !valid).length

const resolveSafely = Effect.fnUntraced(function* (request: ResolveRequest) {
  const { project } = request
  const { env, nodeVersion } = yield* Host
  const resolver = yield* Resolver
  const selection = yield* selectionOf(project)
  const omitted = omittedKinds(project.config.settings, env)
  const adviser = makeAdviser(project.config, nodeVersion)
  const examine = Effect.fnUntraced(function* (tree: Tree) {
    const nodes = neededNodes(selectedTreeOf(project, tree, selection), omitted)
    return { tree, findings: yield* adviser.examine(tree, nodes) }
  })
  /** The tree with the remedies applied, or why that is no use. */
  const tryOut = Effect.fnUntraced(function* (from: Examined, findings: readonly Finding[]) {
    const moves = findings.flatMap((finding) => ("moves" in finding ? finding.moves : []))
    const tree = yield* resolver
      .resolve(yield* requestFor(request, from, moves, adviser))
      .pipe(Effect.catchTag("ResolveError", ({ message }) => Effect.succeed(message)))
    if (typeof tree === "string") return `the safe release cannot be installed: ${tree}`
    return unmetCount(tree) > unmetCount(from.tree)
      ? "the safe release would leave a peer dependency unmet"
      : yield* examine(tree)
  })

  let current: Examined = yield* examine(yield* resolver.resolve(request))
  // A move may bring in other vulnerable copies, which the next round may or may not get rid of.
  let best = current
  let oneByOne = false
  const tried = new Map<string, string>()
  for (;;) {
    const open = current.findings.filter((finding) => "moves" in finding && !tried.has(keyOf(finding)))
    const batch: readonly Finding[] = oneByOne ? open.slice(0, 1) : open
    if (batch.length === 0) break
    const outcome: Examined | string = yield* tryOut(current, batch)
    if (typeof outcome === "string" && batch.length > 1) {
      oneByOne = true
      continue
    }
    const reason = typeof outcome === "string" ? outcome : "moving it brings in other vulnerable packages"
    for (const finding of batch) tried.set(keyOf(finding), reason)
    if (typeof outcome !== "string") current = outcome
    if (current.findings.length < best.findings.length) best = current
  }
  const unfixed = best.findings.map((finding): UnfixedCopy => {
    const { node } = finding
    const reason = "obstacle" in finding ? finding.obstacle : (tried.get(keyOf(finding)) ?? "other moves undo its own")
    return { name: realName(node), version: versionOf(node), location: node.location, reason }
  })
  return { tree: best.tree, unfixed: sortedBy(unfixed, ({ location }) => location) }
})

/** Moves the vulnerable copies that the selection needs, and no others. No package.json changes. */
export const fixVulnerabilities = (project: Project): Effect.Effect<FixResult, Failure, InstallServices | Http> =>
  Effect.gen(function* () {
    const services = yield* Effect.context<InstallServices | Http>()
    const usual = yield* Resolver
    let unfixed: readonly UnfixedCopy[] = []
    const resolve = (request: ResolveRequest): Effect.Effect<Tree, Failure> =>
      // The build of a git dependency is an install too, of another project.
      request.project.root.path !== project.root.path
        ? usual.resolve(request)
        : Effect.map(Effect.provide(resolveSafely(request), services), (outcome) => {
            unfixed = outcome.unfixed
            return outcome.tree
          })
    const result = yield* Effect.provideService(install(project, { update: [] }), Resolver, { resolve })
    return { install: result, report: yield* audit(project, result.tree), unfixed }
  })

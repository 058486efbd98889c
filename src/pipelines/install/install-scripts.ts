import * as Effect from "effect/Effect"
import { lockedTree } from "../../install/actual/installed.ts"
import { matchersFor, nodesMatching, nothingMatches } from "../../install/actual/matching.ts"
import { readSelectedTree, type SelectedTree, type SelectedTreeServices } from "../../install/actual/selected-tree.ts"
import { approve, deny, type PackageChanges, type ScriptRules } from "../../install/rebuild/approvals.ts"
import { covers, describeOrigin, type Origin, originsIn, scriptRules } from "../../install/rebuild/policy.ts"
import { type Review, reviewScripts } from "../../install/rebuild/review.ts"
import { attempt, type Failure, ManifestError } from "../../model/errors.ts"
import { notice, warning } from "../../model/events.ts"
import { hasInstallScript } from "../../model/manifest.ts"
import { follow, type Tree, type TreeNode } from "../../model/tree.ts"
import { bytesOf, withContent } from "../../project/manifest/manifests.ts"
import { type Project, requireManifest } from "../../project/workspaces/project.ts"
import { writeAtomically } from "../../system/files/write.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"

export const isDependency = ({ kind, bundled }: TreeNode): boolean =>
  (kind === "package" || kind === "folder") && !bundled

const reviewsOf = ({ project, tree, covers: isCovered }: SelectedTree): Effect.Effect<Review[], Failure> =>
  attempt(() =>
    reviewScripts(
      project,
      tree,
      [...tree.values()].filter((node) => isDependency(node) && isCovered(node))
    )
  )

function originsOf(tree: Tree, nodes: Iterable<TreeNode> = tree.values()): Map<TreeNode, Origin> {
  const originOf = originsIn(tree)
  const real = [...nodes].flatMap(({ location }) => follow(tree, location) ?? []).filter(isDependency)
  return new Map(real.map((node) => [node, originOf(node)]))
}

const saveRules = ({ root, config }: Project, allowScripts: ScriptRules | undefined): Effect.Effect<void, Failure> =>
  attempt(() => {
    const file = withContent(root.file, { ...root.file.json, allowScripts })
    if (!config.settings["dry-run"] && file.text !== root.file.text) writeAtomically(file.path, bytesOf(file))
  }, ManifestError)

/** The installed dependencies whose scripts `allowScripts` neither allows nor denies. */
export const pendingScripts = (project: Project): Effect.Effect<Review[], Failure, SelectedTreeServices> =>
  readSelectedTree(project, false).pipe(
    Effect.flatMap(reviewsOf),
    Effect.map((reviews) => reviews.filter(({ ruling }) => ruling === "unreviewed"))
  )

/** Approves or denies the scripts of some packages, or of all that await review. */
export const ruleOnScripts = (
  project: Project,
  verdict: "approve" | "deny",
  specs: readonly string[] | "pending"
): Effect.Effect<readonly PackageChanges[], Failure, SelectedTreeServices | Reporter> =>
  Effect.gen(function* () {
    yield* requireManifest(project)
    const selected = yield* readSelectedTree(project, false)
    const { tree } = selected
    const locked: Tree = (yield* lockedTree(project)) ?? new Map()
    const origins: Origin[] = []
    if (specs === "pending") {
      for (const { origin, ruling } of yield* reviewsOf(selected)) if (ruling === "unreviewed") origins.push(origin)
    } else {
      for (const spec of specs) {
        const matchers = yield* matchersFor(project, [spec])
        const installed = originsOf(tree, nodesMatching(tree, matchers))
        // It may be for another platform, or an install under strict-allow-scripts may have refused it.
        const found = installed.size > 0 ? installed : originsOf(locked, nodesMatching(locked, matchers))
        const chosen = [...found].filter(([node]) => installed.size === 0 || selected.covers(node))
        if (chosen.length === 0) return yield* nothingMatches(tree, [spec])
        origins.push(...chosen.map(([, origin]) => origin))
      }
    }
    const present = [...originsOf(tree).values(), ...originsOf(locked).values()]
    const approval = { root: project.root.path, pins: project.config.settings["allow-scripts-pin"], present }
    // The first `allowScripts` puts the `allow-scripts` setting out of force, so it takes over what that allowed.
    const before = scriptRules(project)
    const { rules, packages, standing, unpinned } =
      verdict === "deny" ? deny(before, origins) : approve(before, origins, approval)
    yield* report(
      ...unpinned.map((name) => notice(`Every version of ${name} is approved: its locked URL names no version to pin`))
    )
    const denied = (address: string): string => `${describeOrigin({ kind: "address", address })} is denied`
    yield* report(
      ...standing.map((key) => warning("WDENIED", `${denied(key)}; remove it from allowScripts to approve it`))
    )
    if (packages.some(({ changes }) => changes.length > 0)) yield* saveRules(project, rules)
    return packages
  })

interface UnusedRule {
  readonly key: string
  readonly value: boolean
  readonly reason: "not-installed" | "no-scripts"
}

/** Removes the keys that rule on nothing. What only the lockfile has counts too: others install on other platforms. */
export const pruneScriptRules = (project: Project): Effect.Effect<UnusedRule[], Failure, SelectedTreeServices> =>
  Effect.gen(function* () {
    const root = project.root.path
    const rules = Object.entries((project.root.manifest.allowScripts ?? {}) as ScriptRules)
    const selected = yield* readSelectedTree(project, false)
    const locked = [...originsOf((yield* lockedTree(project)) ?? new Map())]
    const installed = [...originsOf(selected.tree).values()]
    const scripted = [
      ...(yield* reviewsOf({ ...selected, covers: () => true })).map(({ origin }) => origin),
      ...locked
        .filter(([node, { kind }]) => kind === "address" || hasInstallScript(node.manifest))
        .map(([, origin]) => origin)
    ]
    const unused = rules
      .filter(([key]) => !scripted.some((origin) => covers(key, origin, root)))
      .map(([key, value]): UnusedRule => {
        const isInstalled = installed.some((origin) => covers(key, origin, root))
        return { key, value, reason: isInstalled ? "no-scripts" : "not-installed" }
      })
    const kept = rules.filter(([key]) => !unused.some((rule) => rule.key === key))
    if (unused.length > 0) yield* saveRules(project, kept.length > 0 ? Object.fromEntries(kept) : undefined)
    return unused
  })

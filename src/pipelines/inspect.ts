// What `ls`, `explain` and `fund` say. None of them uses the network.
import * as Effect from "effect/Effect"
import { omittedKinds } from "../config/omitted.ts"
import { Host } from "../host/host.ts"
import { explanationsOf, type MarkedExplanation } from "../inspect/explanation.ts"
import { type FundingReport, type FundingSource, fundingOf, fundingReport } from "../inspect/funding.ts"
import { type Listing, listingOf } from "../inspect/listing.ts"
import { type Matcher, matcherFor, type SurveyServices, survey } from "../inspect/survey.ts"
import { attempt, type Failure, ResolveError, UsageError } from "../model/errors.ts"
import { didYouMean } from "../model/suggest.ts"
import type { Tree, TreeNode } from "../model/tree.ts"
import { compareVersions } from "../model/versions.ts"
import { type Project, withSettings } from "../project/project.ts"

export const matchersFor = (project: Project, specs: readonly string[]): Effect.Effect<Matcher[], Failure> =>
  attempt(() => specs.map((spec) => matcherFor(project, spec)), ResolveError)

export function nothingMatches(tree: Tree, specs: readonly string[]): UsageError {
  const names = new Set([...tree.values()].map(({ name }) => name))
  const [first = ""] = specs
  const hint = names.has(first) ? "It is installed, but not for the selection." : didYouMean(first, names)
  return new UsageError({ code: "ENOMATCH", message: `No installed package matches ${specs.join(", ")}`, hint })
}

/** The nodes that match, under their own names or under an alias that leads to them. */
export function nodesMatching(tree: Tree, matchers: readonly Matcher[]): TreeNode[] {
  const nodes = [...tree.values()].filter(({ kind }) => kind !== "root")
  const aliased = nodes.concat(tree.get("") ?? []).flatMap(({ edges }) =>
    edges.flatMap(({ name, to = "" }) => {
      const node = tree.get(to)
      return node && to !== "" && node.name !== name ? [{ node, name }] : []
    })
  )
  const found = matchers.flatMap((matches) => [
    ...nodes.filter((node) => matches(node)),
    ...aliased.filter(({ node, name }) => matches(node, name)).map(({ node }) => node)
  ])
  return [...new Set(found)]
}

/** The installed packages, or with `specs` the paths that lead to some. */
export const list = (
  project: Project,
  specs: readonly string[] = []
): Effect.Effect<Listing, Failure, SurveyServices> =>
  Effect.gen(function* () {
    const { settings } = project.config
    const matchers = yield* matchersFor(project, specs)
    // Peers are listed even where installs ignore them.
    return listingOf(yield* survey(withSettings(project, { "legacy-peer-deps": false })), {
      depth: settings.depth ?? (settings.all || specs.length > 0 ? Infinity : 0),
      omitted: omittedKinds(settings, (yield* Host).env),
      linksOnly: settings.link,
      matchers
    })
  })

export const explain = (
  project: Project,
  specs: readonly string[]
): Effect.Effect<MarkedExplanation[], Failure, SurveyServices> =>
  Effect.gen(function* () {
    const surveyed = yield* survey(project)
    const nodes = nodesMatching(surveyed.tree, yield* matchersFor(project, specs)).filter(surveyed.covers)
    if (nodes.length === 0) return yield* nothingMatches(surveyed.tree, specs)
    return explanationsOf(surveyed, nodes, project.config.settings.json)
  })

export const fund = (project: Project): Effect.Effect<FundingReport, Failure, SurveyServices> =>
  Effect.map(survey(project), fundingReport)

/** Where one installed package asks for funding. Of several versions, the newest speaks. */
export const fundingSources = (
  project: Project,
  spec: string
): Effect.Effect<readonly FundingSource[], Failure, SurveyServices> =>
  Effect.gen(function* () {
    const { tree, root, covers } = yield* survey(project)
    const matchers = yield* matchersFor(project, [spec])
    const nodes = [...(matchers[0]?.(root) ? [root] : []), ...nodesMatching(tree, matchers).filter(covers)]
    const [newest] = nodes.sort((left, right) => compareVersions(right.manifest.version, left.manifest.version) ?? 0)
    if (!newest) return yield* nothingMatches(tree, [spec])
    const funding = fundingOf(newest.manifest)
    if (funding) return [funding].flat()
    return yield* new UsageError({ code: "ENOFUND", message: `${spec} names no way to fund it` })
  })

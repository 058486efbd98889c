// What `ls`, `explain` and `fund` say. None of them uses the network.
import * as Effect from "effect/Effect"
import { matchersFor, nodesMatching, nothingMatches } from "../../install/actual/matching.ts"
import { readSelectedTree, type SelectedTreeServices } from "../../install/actual/selected-tree.ts"
import { type Failure, UsageError } from "../../model/errors.ts"
import { compareVersions } from "../../model/versions.ts"
import { omittedKinds } from "../../project/config/omitted.ts"
import { type Project, withSettings } from "../../project/workspaces/project.ts"
import { Host } from "../../system/host/host.ts"
import { explanationsOf, type MarkedExplanation } from "./explanation.ts"
import { type FundingReport, type FundingSource, fundingOf, fundingReport } from "./funding.ts"
import { type Listing, listingOf } from "./listing.ts"

/** The installed packages, or with `specs` the paths that lead to some. */
export const list = (
  project: Project,
  specs: readonly string[] = []
): Effect.Effect<Listing, Failure, SelectedTreeServices> =>
  Effect.gen(function* () {
    const { settings } = project.config
    const matchers = yield* matchersFor(project, specs)
    // Peers are listed even where installs ignore them.
    return listingOf(yield* readSelectedTree(withSettings(project, { "legacy-peer-deps": false })), {
      depth: settings.depth ?? (settings.all || specs.length > 0 ? Infinity : 0),
      omitted: omittedKinds(settings, (yield* Host).env),
      linksOnly: settings.link,
      matchers
    })
  })

export const explain = (
  project: Project,
  specs: readonly string[]
): Effect.Effect<MarkedExplanation[], Failure, SelectedTreeServices> =>
  Effect.gen(function* () {
    const selected = yield* readSelectedTree(project)
    const nodes = nodesMatching(selected.tree, yield* matchersFor(project, specs)).filter(selected.covers)
    if (nodes.length === 0) return yield* nothingMatches(selected.tree, specs)
    return explanationsOf(selected, nodes, project.config.settings.json)
  })

export const fund = (project: Project): Effect.Effect<FundingReport, Failure, SelectedTreeServices> =>
  Effect.map(readSelectedTree(project), fundingReport)

/** Where one installed package asks for funding. Of several versions, the newest speaks. */
export const fundingSources = (
  project: Project,
  spec: string
): Effect.Effect<readonly FundingSource[], Failure, SelectedTreeServices> =>
  Effect.gen(function* () {
    const { tree, root, covers } = yield* readSelectedTree(project)
    const matchers = yield* matchersFor(project, [spec])
    const nodes = [...(matchers[0]?.(root) ? [root] : []), ...nodesMatching(tree, matchers).filter(covers)]
    const [newest] = nodes.sort((left, right) => compareVersions(right.manifest.version, left.manifest.version) ?? 0)
    if (!newest) return yield* nothingMatches(tree, [spec])
    const funding = fundingOf(newest.manifest)
    if (funding) return [funding].flat()
    return yield* new UsageError({ code: "ENOFUND", message: `${spec} names no way to fund it` })
  })

import * as Effect from "effect/Effect"
import { attempt, type Failure, ManifestError, UsageError } from "../../model/errors.ts"
import { declaredDependencies, fieldOfType } from "../../model/manifest.ts"
import { sortedBy } from "../../model/order.ts"
import { type RegistrySpec, tryParseSpec, withSelector } from "../../model/spec.ts"
import { isPeerEdge } from "../../model/tree.ts"
import { pickRules, pickVersion } from "../../packages/registry/pick.ts"
import type { Registry } from "../../packages/registry/registry.ts"
import { selectionOf } from "../../project/selection/selection.ts"
import { everyPackage, type Project } from "../../project/workspaces/project.ts"
import {
  catalogHolderOf,
  catalogNameOf,
  directoryOf,
  expandCatalog,
  isCatalogSpec
} from "../../project/workspaces/protocols.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import type { RangeMove } from "../../resolve/edit/moved-ranges.ts"
import { contradictsOverride } from "../../resolve/edit/saved-ranges.ts"
import { Host } from "../../system/host/host.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import { currentPackuments } from "../inspect/packuments.ts"
import { raisedRange } from "./range-style.ts"

/** `holder` names the package whose manifest has the range. */
export type LatestMove = RangeMove & { readonly holder: string }

type Declaration = Omit<LatestMove, "to"> & { readonly spec: RegistrySpec }

/** The registry ranges of some packages, a catalog's once. A peer range is a promise to users, and is not ours to move. */
function declarationsOf(project: Project, packages: readonly Workspace[]): Declaration[] {
  const directory = directoryOf(project)
  const found = packages.flatMap((workspace) =>
    declaredDependencies(workspace.manifest).flatMap((dependency): Declaration[] => {
      const { name, type, spec: written } = dependency
      if (isPeerEdge(dependency) || directory.byName.has(name)) return []
      const from = expandCatalog(directory, workspace, name, written)
      const spec = tryParseSpec(name, from, "/")
      const catalog = isCatalogSpec(written) ? catalogNameOf(written) : undefined
      const holder = catalog ? catalogHolderOf(directory, workspace, catalog, name) : workspace
      const place = catalog ? { catalog } : { field: fieldOfType[type] }
      return spec?.kind === "range" && holder
        ? [{ location: holder.location, holder: holder.name, place, name, from, spec }]
        : []
    })
  )
  return [...new Map(found.map((each) => [JSON.stringify([each.location, each.place, each.name]), each])).values()]
}

/** The ranges of the selection that must move to start at the latest release; of `names` only, if there are any. */
export const movesToLatest = (
  project: Project,
  names: readonly string[]
): Effect.Effect<LatestMove[], Failure, Host | Registry | Reporter> =>
  Effect.gen(function* () {
    const { config } = project
    const selection = yield* selectionOf(project)
    const packages = selection.explicit ? selection.packages : everyPackage(project)
    const all = yield* attempt(() => declarationsOf(project, packages), ManifestError)
    const stray = names.find((name) => !all.some((each) => each.name === name))
    if (stray !== undefined) {
      const message = `No selected package asks the registry for a range of ${stray}`
      const hint =
        "--latest leaves peers, siblings and tags alone. Without it, update also reaches indirect dependencies."
      return yield* new UsageError({ code: "ENOMATCH", message, hint })
    }
    const declarations = all.filter(({ name }) => names.length === 0 || names.includes(name))
    const packuments = yield* currentPackuments(
      config,
      declarations.map(({ spec }) => spec.name)
    )
    const rules = pickRules(config.settings, (yield* Host).nodeVersion, Date.now())
    const prefix = config.settings["save-exact"] ? "" : config.settings["save-prefix"]
    const moves: LatestMove[] = []
    const notices = new Set<string>()
    for (const { spec, ...move } of declarations) {
      const packument = packuments.get(spec.name)
      const latest = packument && pickVersion(packument, { ...spec, kind: "tag", selector: rules.defaultTag }, rules)
      if (!latest) notices.add(`${move.name} stays: the registry has no release tagged ${rules.defaultTag}`)
      const range = latest ? raisedRange(spec.selector, latest, prefix) : spec.selector
      if (range === spec.selector) continue
      const to = withSelector(move.from, range)
      const isOverridden = yield* attempt(() => contradictsOverride(project, move.name, to), ManifestError)
      if (isOverridden) notices.add(`${move.name} stays: an override decides its version`)
      else moves.push({ ...move, to })
    }
    yield* report(...[...notices].map((message) => ({ _tag: "Notice", message }) as const))
    return sortedBy(moves, ({ name }) => name)
  })

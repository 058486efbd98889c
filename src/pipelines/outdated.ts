import * as Effect from "effect/Effect"
import { omittedKinds } from "../config/omitted.ts"
import { Host } from "../host/host.ts"
import { wholeDocument } from "../inspect/document.ts"
import { currentPackuments } from "../inspect/packuments.ts"
import { pathOf, type SurveyServices, survey } from "../inspect/survey.ts"
import type { Failure } from "../model/errors.ts"
import { type Location, nameOfFolder } from "../model/location.ts"
import { type DependencyField, fieldOfType, labelOf } from "../model/manifest.ts"
import { compareText } from "../model/order.ts"
import { isRegistrySpec, tryParseSpec } from "../model/spec.ts"
import { follow, isSource } from "../model/tree.ts"
import type { Http } from "../network/http.ts"
import type { Project } from "../project/project.ts"
import { pickRules, pickVersion } from "../registry/pick.ts"
import type { Registry } from "../registry/registry.ts"
import { matchersFor } from "./inspect.ts"

export interface OutdatedDependency {
  /** For an alias, `alias:name@range`. */
  readonly name: string
  /** This, `location` and `path` are undefined where it is not installed. */
  readonly current: string | undefined
  readonly wanted: string
  readonly latest: string
  readonly location: Location | undefined
  readonly path: string | undefined
  readonly type: DependencyField
  /** `name` is its folder's, as with npm. */
  readonly dependent: { readonly name: string; readonly label: string; readonly location: Location }
  /** Looked up only with the setting `long`. */
  readonly homepage: string | undefined
}

/** The dependencies that have a newer release. A linked sibling or folder is never looked up in the registry. */
export const outdated = (
  project: Project,
  specs: readonly string[] = []
): Effect.Effect<OutdatedDependency[], Failure, SurveyServices | Registry | Http> =>
  Effect.gen(function* () {
    const { config } = project
    const { env, nodeVersion } = yield* Host
    const surveyed = yield* survey(project)
    const matchers = yield* matchersFor(project, specs)
    const omitted = [...omittedKinds(config.settings, env)]
    const siblings = new Set(project.workspaces.map(({ name }) => name))
    const isDeep = config.settings.all || specs.length > 0
    const askers = [...surveyed.tree.values()].filter(
      (node) => surveyed.covers(node) && (isDeep || node.kind === "root" || node.kind === "workspace")
    )
    const candidates = askers.flatMap((from) =>
      from.edges.flatMap(({ name, type, to, spec: text }) => {
        const node = follow(surveyed.tree, to)
        const isLeftOut = node
          ? isSource(node) || omitted.some((kind) => node.flags[kind])
          : type !== "prod" || siblings.has(name)
        const isAsked =
          specs.length === 0 || (node ? matchers.some((matches) => matches(node, name)) : specs.includes(name))
        const spec = isLeftOut || !isAsked ? undefined : tryParseSpec(name, text, "/")
        if (type === "workspace" || !spec || !isRegistrySpec(spec)) return []
        return [{ from, node, spec, type, name: text.startsWith("npm:") ? `${name}${text.slice(3)}` : name }]
      })
    )

    const packuments = yield* currentPackuments(
      config,
      candidates.map(({ spec }) => spec.name)
    )
    const rules = pickRules(config.settings, nodeVersion, Date.now())
    const behind = candidates.flatMap((candidate) => {
      const { spec, node } = candidate
      const packument = packuments.get(spec.name)
      const wanted = packument && pickVersion(packument, spec, rules)
      const latest = packument && (pickVersion(packument, { ...spec, kind: "range", selector: "*" }, rules) ?? wanted)
      const current = node?.manifest.version
      return wanted && latest && (current !== wanted || wanted !== latest)
        ? [{ ...candidate, current, wanted, latest }]
        : []
    })

    const homepages = new Map<string, string>()
    const findHomepage = (name: string) =>
      Effect.map(
        wholeDocument(config, name),
        ({ homepage }) => typeof homepage === "string" && homepages.set(name, homepage)
      )
    if (config.settings.long && !config.settings.offline)
      yield* Effect.forEach(new Set(behind.map(({ spec }) => spec.name)), findHomepage, { concurrency: 8 })
    return behind
      .map(({ name, current, wanted, latest, node, from, type, spec }) => ({
        ...{ name, current, wanted, latest, location: node?.location, path: node && pathOf(surveyed, node.location) },
        type: type === "peerOptional" ? fieldOfType.optional : fieldOfType[type],
        dependent: {
          name: nameOfFolder(pathOf(surveyed, from.location)),
          label: from.kind === "workspace" ? labelOf(from.name, from.manifest) : from.name,
          location: from.location
        },
        homepage: homepages.get(spec.name)
      }))
      .sort(
        (left, right) => compareText(left.name, right.name) || compareText(left.dependent.name, right.dependent.name)
      )
  })

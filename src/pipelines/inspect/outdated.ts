import * as Effect from "effect/Effect"
import { type Matcher, matchersFor } from "../../install/actual/matching.ts"
import {
  pathOf,
  readSelectedTree,
  type SelectedTree,
  type SelectedTreeServices
} from "../../install/actual/selected-tree.ts"
import type { Failure } from "../../model/errors.ts"
import { type Location, nameOfFolder } from "../../model/location.ts"
import { type DependencyField, type DependencyType, fieldOfType, labelOf } from "../../model/manifest.ts"
import { compareText } from "../../model/order.ts"
import { isRegistrySpec, type RegistrySpec, tryParseSpec } from "../../model/spec.ts"
import { follow, isSource, type TreeEdge, type TreeNode } from "../../model/tree.ts"
import type { Http } from "../../packages/http/http.ts"
import { pickRules, pickVersion } from "../../packages/registry/pick.ts"
import type { Registry } from "../../packages/registry/registry.ts"
import type { Config } from "../../project/config/config.ts"
import { type Omittable, omittedKinds } from "../../project/config/omitted.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { Host } from "../../system/host/host.ts"
import { wholeDocument } from "./document.ts"
import { currentPackuments } from "./packuments.ts"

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

/** One package's dependency on the registry. */
interface Candidate {
  readonly name: string
  readonly from: TreeNode
  readonly node: TreeNode | undefined
  readonly spec: RegistrySpec
  readonly type: DependencyType
}

function candidatesOf(
  { project, tree, covers }: SelectedTree,
  specs: readonly string[],
  matchers: readonly Matcher[],
  omitted: ReadonlySet<Omittable>
): Candidate[] {
  const siblings = new Set(project.workspaces.map(({ name }) => name))
  const isDeep = project.config.settings.all || specs.length > 0
  const isLeftOut = ({ name, type }: TreeEdge, node: TreeNode | undefined): boolean =>
    node ? isSource(node) || [...omitted].some((kind) => node.flags[kind]) : type !== "prod" || siblings.has(name)
  const isAsked = ({ name }: TreeEdge, node: TreeNode | undefined): boolean =>
    specs.length === 0 || (node ? matchers.some((matches) => matches(node, name)) : specs.includes(name))

  const askers = [...tree.values()].filter(
    (node) => covers(node) && (isDeep || node.kind === "root" || node.kind === "workspace")
  )
  return askers.flatMap((from) =>
    from.edges.flatMap((edge) => {
      const { name, type, to, spec: text } = edge
      const node = follow(tree, to)
      if (type === "workspace" || isLeftOut(edge, node) || !isAsked(edge, node)) return []
      const spec = tryParseSpec(name, text, "/")
      if (!spec || !isRegistrySpec(spec)) return []
      return [{ from, node, spec, type, name: text.startsWith("npm:") ? name + text.slice("npm".length) : name }]
    })
  )
}

const homepagesOf = (config: Config, names: readonly string[]): Effect.Effect<Map<string, string>, Failure, Http> =>
  Effect.gen(function* () {
    const homepages = new Map<string, string>()
    const find = (name: string): Effect.Effect<void, Failure, Http> =>
      Effect.map(wholeDocument(config, name), ({ homepage }) => {
        if (typeof homepage === "string") homepages.set(name, homepage)
      })
    yield* Effect.forEach(new Set(names), find, { concurrency: 8 })
    return homepages
  })

/** The dependencies that have a newer release. A linked sibling or folder is never looked up in the registry. */
export const outdated = (
  project: Project,
  specs: readonly string[] = []
): Effect.Effect<OutdatedDependency[], Failure, SelectedTreeServices | Registry | Http> =>
  Effect.gen(function* () {
    const { config } = project
    const { env, nodeVersion } = yield* Host
    const selected = yield* readSelectedTree(project)
    const matchers = yield* matchersFor(project, specs)
    const candidates = candidatesOf(selected, specs, matchers, omittedKinds(config.settings, env))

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

    const showsHomepages = config.settings.long && !config.settings.offline
    const homepages = yield* homepagesOf(config, showsHomepages ? behind.map(({ spec }) => spec.name) : [])
    return behind
      .map(({ name, current, wanted, latest, node, from, type, spec }) => ({
        name,
        current,
        wanted,
        latest,
        location: node?.location,
        path: node && pathOf(selected, node.location),
        type: type === "peerOptional" ? fieldOfType.optional : fieldOfType[type],
        dependent: {
          name: nameOfFolder(pathOf(selected, from.location)),
          label: from.kind === "workspace" ? labelOf(from.name, from.manifest) : from.name,
          location: from.location
        },
        homepage: homepages.get(spec.name)
      }))
      .sort(
        (left, right) => compareText(left.name, right.name) || compareText(left.dependent.name, right.dependent.name)
      )
  })

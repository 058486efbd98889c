// Where each tool keeps what we keep in the root's package.json.
import { splitId, textsIn } from "../../lockfile/foreign/foreign-lockfile.ts"
import { patchedVersionsIn } from "../../lockfile/foreign/yarn.ts"
import { isEmpty, isObject, type JsonObject, objectAt } from "../../model/records.ts"
import type { Source } from "./source.ts"

export interface ForeignSettings {
  readonly workspaces: readonly string[] | undefined
  /** Fields of package.json that are maps. */
  readonly fields: Readonly<Record<string, JsonObject>>
  /** In the tool's own syntax. */
  readonly overrides: readonly (readonly [key: string, spec: string])[]
  /** The version that each of Yarn's `patch:` specs was applied to. */
  readonly patchedVersions?: ReadonlyMap<string, string>
  /** Lines for .npmrc. */
  readonly npmrc: readonly (readonly [key: string, values: readonly string[]])[]
  /** Whether a package could load only what it declares. */
  readonly wasIsolated: boolean
  /** The settings that stay behind. */
  readonly left: readonly string[]
}

const listOf = (value: unknown): string[] =>
  Array.isArray(value) ? value.filter((item) => typeof item === "string") : []

const answering = (answer: boolean, ...lists: unknown[]): JsonObject =>
  Object.fromEntries(lists.flatMap(listOf).map((name) => [name, answer]))

const booleansIn = (entries: readonly (readonly [string, unknown])[]): JsonObject =>
  Object.fromEntries(entries.filter(([, value]) => typeof value === "boolean"))

/** To npm, `name@*` leaves out prereleases. */
const extensionsIn = (values: JsonObject): JsonObject =>
  Object.fromEntries(
    Object.entries(objectAt(values, "packageExtensions")).map(([key, body]) => [key.replace(/@\*$/, ""), body])
  )

const catalogsIn = (values: JsonObject): ForeignSettings["fields"] => ({
  catalog: objectAt(values, "catalog"),
  catalogs: objectAt(values, "catalogs")
})

function othersIn(values: JsonObject, where: string, moved: string): string[] {
  const others = Object.keys(values).filter((key) => !moved.split(" ").includes(key))
  return others.length === 0 ? [] : [`${others.join(", ")} in ${where}`]
}

const minutesInDay = 24 * 60

/** Rounded up to whole days, which errs on the safe side. */
function releaseAge(minutes: unknown, exempt: readonly string[]): ForeignSettings["npmrc"] {
  if (!(Number(minutes) > 0)) return []
  const age = ["min-release-age", [String(Math.ceil(Number(minutes) / minutesInDay))]] as const
  return exempt.length === 0 ? [age] : [age, ["min-release-age-exclude", exempt]]
}

const movedFromPnpm =
  "packages catalog catalogs overrides patchedDependencies packageExtensions allowBuilds onlyBuiltDependencies " +
  "ignoredBuiltDependencies neverBuiltDependencies minimumReleaseAge minimumReleaseAgeExclude nodeLinker " +
  "linkWorkspacePackages"

function ofPnpm({ config }: Source, root: JsonObject): ForeignSettings {
  const field = objectAt(root, "pnpm")
  const values = { ...field, ...config.values }
  // pnpm counts the root as a member whether or not it is listed.
  const members = listOf(values.packages).filter((pattern) => !/^\.\/?$/.test(pattern))
  // pnpm can exempt single versions, and we only a whole package.
  const exempt = listOf(values.minimumReleaseAgeExclude)
  const versioned = exempt.filter((entry) => splitId(entry)[1] !== "")
  return {
    workspaces: members.length > 0 ? members : undefined,
    fields: {
      ...catalogsIn(values),
      patchedDependencies: objectAt(values, "patchedDependencies"),
      packageExtensions: extensionsIn(values),
      allowScripts: {
        ...answering(true, values.onlyBuiltDependencies),
        ...answering(false, values.ignoredBuiltDependencies, values.neverBuiltDependencies),
        ...booleansIn(Object.entries(objectAt(values, "allowBuilds")))
      }
    },
    overrides: [...textsIn(root, "resolutions"), ...textsIn(values, "overrides")],
    npmrc: releaseAge(
      values.minimumReleaseAge,
      exempt.filter((entry) => !versioned.includes(entry))
    ),
    wasIsolated: values.nodeLinker !== "hoisted",
    left: [
      ...othersIn(config.values, config.name, movedFromPnpm),
      ...othersIn(field, 'the "pnpm" field', movedFromPnpm),
      ...versioned.map((entry) => `${entry} in minimumReleaseAgeExclude, since only whole packages can be exempt`)
    ]
  }
}

function ofYarn({ tool, document, config: { name, values } }: Source, root: JsonObject): ForeignSettings {
  const built = Object.entries(objectAt(root, "dependenciesMeta")).map(
    ([key, meta]) => [key, isObject(meta) ? meta.built : undefined] as const
  )
  return {
    workspaces: undefined,
    fields: { ...catalogsIn(values), packageExtensions: extensionsIn(values), allowScripts: booleansIn(built) },
    overrides: textsIn(root, "resolutions"),
    patchedVersions: patchedVersionsIn(document),
    npmrc: [],
    wasIsolated: tool === "Yarn" && values.nodeLinker !== "node-modules",
    left: [
      ...othersIn(values, name, "catalog catalogs packageExtensions nodeLinker yarnPath enableTelemetry"),
      ...(objectAt(root, "workspaces").nohoist ? ["workspaces.nohoist"] : [])
    ]
  }
}

const ofBun = ({ document }: Source, root: JsonObject): ForeignSettings => ({
  workspaces: undefined,
  fields: { ...catalogsIn(objectAt(root, "workspaces")), allowScripts: answering(true, root.trustedDependencies) },
  overrides: isEmpty(objectAt(root, "overrides")) ? textsIn(root, "resolutions") : [],
  npmrc: [],
  // Since configVersion 1, that is Bun's default for a project with workspaces.
  wasIsolated: Number(document.configVersion) >= 1 && root.workspaces !== undefined,
  left: []
})

/** Whether `devEngines` would stop the install that follows. */
function demandsAnotherTool(root: JsonObject): boolean {
  const tools = [objectAt(root, "devEngines").packageManager].flat().filter(isObject)
  const isStrict = tools.length > 0 && !["ignore", "warn"].includes(String(tools.at(-1)?.onFail))
  return isStrict && !tools.some(({ name }) => name === "npm" || name === "ws-effect")
}

export function foreignSettings(source: Source, root: JsonObject): ForeignSettings {
  const settings = { pnpm: ofPnpm, "Yarn 1": ofYarn, Yarn: ofYarn, Bun: ofBun }[source.tool](source, root)
  const demand = "devEngines.packageManager, which stops an install until it names ws-effect or npm"
  return demandsAnotherTool(root) ? { ...settings, left: [...settings.left, demand] } : settings
}

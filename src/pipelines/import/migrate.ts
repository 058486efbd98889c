// The project as it will be once the other tool's settings are in its manifests. Nothing is written.
import { isDeepStrictEqual } from "node:util"
import * as Effect from "effect/Effect"
import { attempt, type Failure, ManifestError } from "../../model/errors.ts"
import type { Location } from "../../model/location.ts"
import { isEmpty, type JsonObject, objectAt, own } from "../../model/records.ts"
import { redact } from "../../model/redact.ts"
import { type ManifestFile, withContent } from "../../project/manifest/manifests.ts"
import { everyPackage, type Project, readProject, withManifests } from "../../project/workspaces/project.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import type { WorkspaceMapper } from "../../project/workspaces/workspace-mapper.ts"
import { ProjectFiles } from "../../system/files/project-files.ts"
import { asOverrides, overriddenSpec } from "./overrides.ts"
import type { ForeignSettings } from "./settings.ts"
import { makeTranslator, withCatalogSpecs, withSpecs } from "./specs.ts"

export interface RewrittenSpec {
  /** The package.json, from the root. */
  readonly file: string
  readonly name: string
  readonly from: string
  readonly to: string
}

export interface Migration {
  /** With all its workspaces, and their manifests as they are on disk. */
  readonly before: Project
  readonly after: Project
  readonly rewritten: readonly RewrittenSpec[]
  readonly left: readonly string[]
}

/** Finds the workspaces that a root would have with this package.json. */
const readWithRoot = ({ site }: Project, root: ManifestFile): Effect.Effect<Project, Failure, WorkspaceMapper> =>
  Effect.flatMap(ProjectFiles, (files) =>
    Effect.provideService(readProject(site), ProjectFiles, {
      ...files,
      text: (path, maxBytes) =>
        path === root.path ? Effect.succeed({ file: root, stamp: root.stamp }) : files.text(path, maxBytes)
    })
  )

const withMaps = (json: JsonObject, maps: ForeignSettings["fields"]): JsonObject => ({
  ...json,
  ...Object.fromEntries(
    Object.entries(maps)
      .filter(([, values]) => !isEmpty(values))
      .map(([field, values]) => [field, { ...objectAt(json, field), ...values }])
  )
})

function translated(before: Project, listing: JsonObject, settings: ForeignSettings): Migration {
  const left = new Set(settings.left)
  const leave = (what: string): void => void left.add(what)
  const { translate, patches } = makeTranslator(leave, settings.patchedVersions)
  const rewritten: RewrittenSpec[] = []
  const noted = (location: Location, name: string, from: string, to: string): string => {
    const file = location === "" ? "package.json" : `${location}/package.json`
    if (to !== from) rewritten.push({ file, name, from: redact(from), to: redact(to) })
    return to
  }
  const moved = withCatalogSpecs(withMaps(listing, settings.fields), (name, spec) =>
    noted("", name, spec, translate(spec, ""))
  )
  const rules = settings.overrides.map(([key, spec]) => [key, translate(spec, "")] as const)
  const overrides = asOverrides(listing, rules, leave)
  const root = {
    ...moved,
    ...((listing.overrides !== undefined || !isEmpty(overrides)) && { overrides })
  }
  const inCatalog = (name: string, spec: string): string =>
    spec === "catalog:" ? String(own(objectAt(root, "catalog"), name) ?? spec) : spec

  const rewrite = ({ location, file }: Workspace): JsonObject =>
    withSpecs(location === "" ? root : file.json, (name, from) => {
      const plain = translate(from, location)
      const forced = location === "" ? overriddenSpec(overrides, name, inCatalog(name, plain)) : undefined
      const to = forced === undefined || inCatalog(name, forced) === inCatalog(name, plain) ? plain : forced
      return noted(location, name, from, to)
    })
  const contents = everyPackage(before).map((workspace) => [workspace, rewrite(workspace)] as const)
  const files = contents.flatMap(([{ location, file }, json]) => {
    const whole = location === "" ? withMaps(json, { patchedDependencies: Object.fromEntries(patches) }) : json
    return isDeepStrictEqual(whole, file.json) ? [] : [withContent(file, whole)]
  })
  return { before, after: withManifests(before, files), rewritten, left: [...left] }
}

export const migrate = (
  given: Project,
  settings: ForeignSettings
): Effect.Effect<Migration, Failure, WorkspaceMapper> =>
  Effect.gen(function* () {
    const { file } = given.root
    const listing = settings.workspaces ? { ...file.json, workspaces: settings.workspaces } : file.json
    const listed = yield* attempt(() => withContent(file, listing), ManifestError)
    const before = settings.workspaces ? withManifests(yield* readWithRoot(given, listed), [file]) : given
    return yield* attempt(() => translated(before, listing, settings), ManifestError)
  })

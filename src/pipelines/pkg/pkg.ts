import { join } from "node:path"
import { isDeepStrictEqual } from "node:util"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { amend, attempt, type Failure, ManifestError, UsageError } from "../../model/errors.ts"
import { stateFolder } from "../../model/places.ts"
import type { JsonObject } from "../../model/records.ts"
import { decodeField } from "../../project/manifest/manifest-schema.ts"
import { type ManifestFile, withContent } from "../../project/manifest/manifests.ts"
import { saveManifest } from "../../project/manifest/save.ts"
import { selectionOf } from "../../project/selection/selection.ts"
import { type Project, requireManifest } from "../../project/workspaces/project.ts"
import { tidied } from "../../resolve/edit/dependencies.ts"
import type { Host } from "../../system/host/host.ts"
import { valuesOf } from "../inspect/fields.ts"

/** As with npm, a list of one is shown as its item, and a lone key as its value. */
function fieldsOf(json: JsonObject, keys: readonly string[]): unknown {
  if (keys.length === 0) return json
  const found = keys
    .flatMap((key) => valuesOf(json, key))
    .map(([label, value]) => [label, Array.isArray(value) && value.length === 1 ? value[0] : value] as const)
  return keys.length === 1 && found[0] && found[0][0] === keys[0] ? found[0][1] : Object.fromEntries(found)
}

/** Some fields of the root's manifest, or by name those of each selected workspace. */
export const readFields = (project: Project, keys: readonly string[]): Effect.Effect<unknown, Failure, Host> =>
  Effect.gen(function* () {
    yield* requireManifest(project)
    const { explicit, packages } = yield* selectionOf(project)
    if (!explicit || project.config.settings.workspaces === false) return fieldsOf(project.root.file.json, keys)
    return Object.fromEntries(packages.map(({ name, file }) => [name, fieldsOf(file.json, keys)]))
  })

const Scripts = Schema.UndefinedOr(Schema.Record({ key: Schema.String, value: Schema.String }))

function edited(file: ManifestFile, json: JsonObject): ManifestFile {
  if (isDeepStrictEqual(json, file.json)) return file
  if (!isDeepStrictEqual(json.scripts, file.json.scripts)) decodeField(Scripts, json.scripts, file.path, "scripts")
  // The first reading refuses dependency maps that tidying would throw away.
  return withContent(file, tidied(withContent(file, json).json))
}

/** Changes every selected manifest or none, and gives the paths of those that differ. */
export const editManifests = (
  project: Project,
  change: (json: JsonObject) => JsonObject
): Effect.Effect<string[], Failure, Host> =>
  Effect.gen(function* () {
    yield* requireManifest(project)
    const { explicit, packages } = yield* selectionOf(project)
    const edits = yield* Effect.forEach(explicit ? packages : [project.root], ({ file }) =>
      attempt(() => edited(file, change(file.json)), UsageError, ManifestError).pipe(
        Effect.mapBoth({
          onFailure: (error) => amend(error, { file: file.path }),
          onSuccess: (after) => [file, after] as const
        })
      )
    )
    const changed = edits.filter(([before, after]) => before.text !== after.text)
    if (!project.config.settings["dry-run"]) {
      for (const [before, after] of changed) yield* saveManifest(before, after, join(project.root.path, stateFolder))
    }
    return changed.map(([{ path }]) => path)
  }).pipe(Effect.scoped)

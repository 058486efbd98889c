import { join } from "node:path"
import * as Effect from "effect/Effect"
import { lockfileName } from "../../lockfile/lockfile.ts"
import type { ManifestError, SystemError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { locationOf } from "../../model/location.ts"
import { foldersFrom } from "../../system/files/folders.ts"
import { ProjectFiles } from "../../system/files/project-files.ts"
import { denoJsonNames, readDenoJson } from "../manifest/deno-json.ts"
import { manifestPath } from "../manifest/manifests.ts"
import { listingOf, lists } from "./patterns.ts"

export interface Place {
  readonly root: string
  readonly nearest: string
}

interface DenoSearch {
  readonly start: string
  /** What package.json files alone lead to. */
  readonly found: Place | undefined
  readonly stamps: Map<string, string>
  readonly exists: (path: string) => Effect.Effect<boolean, SystemError>
  /** A setting as it would be with this folder as the root. */
  readonly settingAt: (folder: string, key: string) => Effect.Effect<string | undefined, SystemError>
}

/** Whether a file that cannot be parsed has some word in it. */
export const mentions = (path: string, word: string): Effect.Effect<boolean> =>
  Effect.flatMap(ProjectFiles, (files) => files.text(path, limits.manifestBytes)).pipe(
    Effect.match({ onFailure: () => false, onSuccess: (read) => read?.file.text.includes(word) ?? false })
  )

/**
 * The project that deno.json files put the start in, where that is not `found`. A folder that installs by itself, as
 * its lockfile shows, is never taken over, and a lone deno.json below a package.json is just a file of that package.
 */
export const findDenoRoot = Effect.fnUntraced(function* ({
  start,
  found,
  stamps,
  exists,
  settingAt
}: DenoSearch): Effect.fn.Return<Place | undefined, ManifestError | SystemError> {
  const files = yield* ProjectFiles
  const denoJsonIn = (folder: string) =>
    Effect.findFirst(
      denoJsonNames.map((name) => join(folder, name)),
      exists
    )
  const counts = Effect.fnUntraced(function* (folder: string) {
    const setting = yield* settingAt(folder, "deno-json")
    return setting === undefined ? !(yield* exists(manifestPath(folder))) : setting !== "false"
  })
  const listerOf = Effect.fnUntraced(function* (member: string) {
    for (const folder of foldersFrom(member)) {
      const path = yield* denoJsonIn(folder)
      if (path._tag === "None" || !(yield* mentions(path.value, '"workspace"')) || !(yield* counts(folder))) continue
      const { manifest = {} } = (yield* readDenoJson(folder, stamps)) ?? {}
      if (folder === member ? manifest.workspaces : lists(listingOf(manifest), locationOf(folder, member)))
        return folder
    }
    return undefined
  })

  const folders = foldersFrom(start)
  const below = found ? folders.slice(0, folders.indexOf(found.nearest)) : folders
  const [nearest] = yield* Effect.filter(below, (folder) =>
    Effect.map(denoJsonIn(folder), ({ _tag }) => _tag === "Some")
  )
  if (nearest !== undefined) {
    const root = (yield* settingAt(nearest, "workspaces")) === "false" ? undefined : yield* listerOf(nearest)
    if (root !== undefined) return { root, nearest }
    if (!found) return (yield* counts(nearest)) ? { root: nearest, nearest } : undefined
  }
  if (!found || (yield* files.kind(join(found.root, lockfileName)))) return undefined
  const root = yield* listerOf(found.root)
  return root === undefined ? undefined : { root, nearest: found.nearest }
})

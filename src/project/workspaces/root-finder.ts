import { join, resolve } from "node:path"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import { type ManifestError, SystemError } from "../../model/errors.ts"
import { type Warning, warning } from "../../model/events.ts"
import { locationOf } from "../../model/location.ts"
import { foldersFrom } from "../../system/files/folders.ts"
import { ProjectFiles } from "../../system/files/project-files.ts"
import type { Stamps } from "../../system/files/stamp.ts"
import { Host } from "../../system/host/host.ts"
import { rawValue } from "../config/config.ts"
import { type SettingValues, sourceFromEnvironment, sourceFromFile, sourceFromValues } from "../config/sources.ts"
import { Manifests, manifestPath } from "../manifest/manifests.ts"
import { findDenoRoot, mentions, type Place } from "./deno-root.ts"
import { listingOf, lists } from "./patterns.ts"

export interface FoundRoot {
  readonly root: string
  /** The nearest package folder at or above the starting point: the root, or a workspace of it. */
  readonly nearest: string
  readonly warnings: readonly Warning[]
  readonly stamps: Stamps
}

export class RootFinder extends Context.Tag("ws-effect/RootFinder")<
  RootFinder,
  { readonly find: (cwd: string, overrides: SettingValues) => Effect.Effect<FoundRoot, ManifestError | SystemError> }
>() {}

const npmrcIn = (folder: string): string => join(folder, ".npmrc")

export const RootFinderLive: Layer.Layer<RootFinder, never, Host | Manifests> = Layer.effect(
  RootFinder,
  Effect.map(Effect.all([Host, Manifests]), ([{ env }, manifests]) => ({
    find: Effect.fnUntraced(function* (cwd: string, overrides: SettingValues) {
      const files = yield* ProjectFiles
      const kind = yield* files.kind(cwd)
      // The search upwards would find another project. A replaced `Manifests` may know a folder that is nowhere else.
      if (kind === "file" || (kind === undefined && !(yield* manifests.read(cwd)))) return yield* notAFolder(cwd, kind)

      const stamps = new Map<string, string>()
      const exists = (path: string): Effect.Effect<boolean, SystemError> =>
        Effect.map(files.stamp(path), (stamp) => {
          stamps.set(path, stamp)
          return stamp !== ""
        })
      const alone = (root: string): FoundRoot => ({ root, nearest: root, warnings: [], stamps })
      const { prefix } = overrides
      if (typeof prefix === "string") {
        // Stamped by the name given, in case that is a link and comes to lead elsewhere.
        yield* exists(manifestPath(resolve(cwd, prefix)))
        return alone(yield* files.realPath(resolve(cwd, prefix)))
      }

      const start = yield* files.realPath(cwd)
      const nearest = Option.getOrUndefined(
        yield* Effect.findFirst(foldersFrom(start), (folder) => exists(manifestPath(folder)))
      )
      const settingAt = Effect.fnUntraced(function* (folder: string, key: string) {
        yield* exists(npmrcIn(folder))
        const local = yield* sourceFromFile("project", npmrcIn(folder), env)
        return rawValue({ sources: [sourceFromValues(overrides), sourceFromEnvironment(env), local] }, key)
      })
      const settle = Effect.fnUntraced(function* (found: Place | undefined) {
        const place = (yield* findDenoRoot({ start, found, stamps, exists, settingAt })) ?? found
        if (!place) return alone(start)
        const npmrc = npmrcIn(place.nearest)
        const isIgnored = place.root !== place.nearest && (yield* exists(npmrc))
        const ignored = `${locationOf(place.root, npmrc)} is ignored: a workspace takes its settings from the root's .npmrc`
        return { ...place, stamps, warnings: isIgnored ? [warning("WNPMRC", ignored)] : [] }
      })
      if (nearest === undefined) return yield* settle(undefined)
      if ((yield* settingAt(nearest, "workspaces")) === "false") return alone(nearest)

      const chain = [nearest]
      for (const folder of foldersFrom(nearest).slice(1)) {
        if (!(yield* exists(manifestPath(folder)))) continue
        // A broken package.json above is an error only if it may be ours: else we would install in the wrong place.
        const file = yield* manifests
          .read(folder)
          .pipe(
            Effect.catchAll((error) =>
              Effect.flatMap(mentions(manifestPath(folder), '"workspaces"'), (mayBeOurs) =>
                mayBeOurs ? Effect.fail(error) : Effect.succeed(undefined)
              )
            )
          )
        const listing = listingOf(file?.manifest ?? {})
        if (chain.some((member) => lists(listing, locationOf(folder, member)))) chain.push(folder)
      }
      return yield* settle({ root: chain.at(-1) ?? nearest, nearest })
    })
  }))
)

const notAFolder = (cwd: string, kind: "file" | undefined): SystemError =>
  kind === "file"
    ? new SystemError({ code: "ENOTDIR", message: `cwd is a file, not a folder: ${cwd}`, file: cwd })
    : new SystemError({ code: "ENOENT", message: `cwd names a folder that does not exist: ${cwd}`, file: cwd })

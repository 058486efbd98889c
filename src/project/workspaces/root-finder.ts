import { join, resolve } from "node:path"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { bestEffort } from "../../model/best-effort.ts"
import { attempt, type ManifestError, type SystemError } from "../../model/errors.ts"
import { type Warning, warning } from "../../model/events.ts"
import { limits } from "../../model/limits.ts"
import { locationOf } from "../../model/location.ts"
import { foldersFrom, realPathOf } from "../../system/files/folders.ts"
import { type Stamps, stampOf } from "../../system/files/stamp.ts"
import { readText } from "../../system/files/text.ts"
import { Host } from "../../system/host/host.ts"
import { rawValue } from "../config/config.ts"
import { type SettingValues, sourceFromEnvironment, sourceFromFile, sourceFromValues } from "../config/sources.ts"
import { Manifests, manifestPath } from "../manifest/manifests.ts"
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

export const RootFinderLive: Layer.Layer<RootFinder, never, Host | Manifests> = Layer.effect(
  RootFinder,
  Effect.map(Effect.all([Host, Manifests]), ([{ env }, manifests]) => ({
    find: Effect.fnUntraced(function* (cwd: string, overrides: SettingValues) {
      const stamps = new Map<string, string>()
      const exists = (path: string): boolean => {
        stamps.set(path, stampOf(path))
        return stamps.get(path) !== ""
      }
      const alone = (root: string): FoundRoot => ({ root, nearest: root, warnings: [], stamps })
      const { prefix } = overrides
      if (typeof prefix === "string") {
        // Stamped by the name given, in case that is a link and comes to lead elsewhere.
        yield* attempt(() => exists(manifestPath(resolve(cwd, prefix))))
        return alone(yield* attempt(() => realPathOf(resolve(cwd, prefix))))
      }

      const start = yield* attempt(() => realPathOf(cwd))
      const nearest = yield* attempt(() => foldersFrom(start).find((folder) => exists(manifestPath(folder))))
      if (nearest === undefined) return alone(start)
      const npmrc = join(nearest, ".npmrc")
      const hasNpmrc = exists(npmrc)
      const local = yield* attempt(() => sourceFromFile("project", npmrc, env))
      const sources = [sourceFromValues(overrides), sourceFromEnvironment(env), local]
      if (rawValue({ sources }, "workspaces") === "false") return alone(nearest)

      const chain = [nearest]
      for (const folder of foldersFrom(nearest).slice(1)) {
        if (!(yield* attempt(() => exists(manifestPath(folder))))) continue
        // A broken package.json above is an error only if it may be ours: else we would install in the wrong place.
        const file = yield* manifests
          .read(folder)
          .pipe(
            Effect.catchAll((error) => (mentionsWorkspaces(folder) ? Effect.fail(error) : Effect.succeed(undefined)))
          )
        const listing = listingOf(file?.manifest ?? {})
        if (chain.some((member) => lists(listing, locationOf(folder, member)))) chain.push(folder)
      }
      const root = chain.at(-1) ?? nearest
      const ignored = `${locationOf(root, npmrc)} is ignored: a workspace takes its settings from the root's .npmrc`
      return { root, nearest, stamps, warnings: hasNpmrc && root !== nearest ? [warning("WNPMRC", ignored)] : [] }
    })
  }))
)

const mentionsWorkspaces = (folder: string): boolean =>
  bestEffort(() => readText(manifestPath(folder), limits.manifestBytes))?.text.includes('"workspaces"') ?? false

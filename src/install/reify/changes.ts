import { randomUUID } from "node:crypto"
import { cpSync, lstatSync, mkdirSync, rmdirSync } from "node:fs"
import { dirname, join } from "node:path"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Scope from "effect/Scope"
import { bestEffort } from "../../model/best-effort.ts"
import { type Location, outermostModules, pathAt } from "../../model/location.ts"
import { hiddenLockfile, stateFile, trashPrefix } from "../../model/places.ts"
import { remember } from "../../model/records.ts"
import { Workers } from "../../packages/workers/workers.ts"
import { codeOf } from "../../system/files/absent.ts"
import { remove, rename } from "../../system/files/remove.ts"

/** Changes to node_modules that are undone, last first, if the scope fails or is interrupted. */
export interface Changes {
  /** Moves something out of the way. It is deleted only once all has gone well. */
  readonly retire: (location: Location) => void
  /** Announces something that is about to be made, and makes the folders above it. */
  readonly willCreate: (location: Location) => void
}

function move(from: string, to: string): void {
  try {
    rename(from, to)
  } catch (cause) {
    // An overlay file system cannot rename a folder of a lower layer, as in a Docker build.
    if (codeOf(cause) !== "EXDEV") throw cause
    cpSync(from, to, { recursive: true, verbatimSymlinks: true, preserveTimestamps: true })
    remove(from)
  }
}

const succeeds = (step: () => void): boolean =>
  bestEffort(() => {
    step()
    return true
  }) ?? false

export const trackChanges = (root: string): Effect.Effect<Changes, never, Workers | Scope.Scope> =>
  Effect.gen(function* () {
    const workers = yield* Workers
    const undo: (() => void)[] = []
    const trashCans = new Map<Location, string>()
    const retired: string[] = []
    const vacated = new Set<Location>()
    const folders = new Set<string>()

    const tidy = (): void => {
      for (const can of trashCans.values()) bestEffort(() => rmdirSync(can))
      for (let folder of vacated) {
        while (
          /(?:\/node_modules|node_modules\/[@.][^/]+)$/.test(folder) &&
          succeeds(() => rmdirSync(join(root, folder)))
        ) {
          folder = dirname(folder)
        }
      }
    }
    yield* Effect.addFinalizer((exit) =>
      Exit.isSuccess(exit)
        ? Effect.andThen(Effect.ignore(workers.share("remove", retired, undefined)), tidy)
        : Effect.sync(() => {
            const failures = undo.reverse().filter((step) => !succeeds(step))
            // The old records would vouch for folders that did not come back.
            for (const record of failures.length > 0 ? [stateFile, hiddenLockfile] : []) {
              bestEffort(() => remove(join(root, record)))
            }
            for (const can of trashCans.values()) bestEffort(() => rmdirSync(can))
          })
    )

    const makeFolder = (folder: string): void => {
      if (folders.has(folder)) return
      if (!lstatSync(folder, { throwIfNoEntry: false })) {
        makeFolder(dirname(folder))
        mkdirSync(folder)
        undo.push(() => bestEffort(() => rmdirSync(folder)))
      }
      folders.add(folder)
    }
    return {
      retire: (location) => {
        // Each workspace's node_modules may be a volume of its own, and a rename cannot leave that.
        const home = outermostModules(location) ?? "node_modules"
        const can = remember(trashCans, home, () => join(root, home, trashPrefix + randomUUID().slice(0, 8)))
        const [path, aside] = [join(root, location), join(can, String(retired.length))]
        mkdirSync(can, { recursive: true })
        move(path, aside)
        folders.clear()
        retired.push(aside)
        vacated.add(dirname(location))
        undo.push(() => move(aside, path))
      },
      willCreate: (location) => {
        const path = pathAt(root, location)
        makeFolder(dirname(path))
        undo.push(() => remove(path))
      }
    }
  })

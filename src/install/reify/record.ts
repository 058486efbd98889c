import { Buffer } from "node:buffer"
import { existsSync, utimesSync } from "node:fs"
import { join } from "node:path"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { entriesOfTree } from "../../lockfile/entries.ts"
import { type InstalledPackage, stateText } from "../../lockfile/state.ts"
import { attempt, type SystemError } from "../../model/errors.ts"
import type { Location } from "../../model/location.ts"
import { hiddenLockfile, stateFile, stateFolder, upToDateFile } from "../../model/places.ts"
import type { Tree } from "../../model/tree.ts"
import { remove } from "../../system/files/remove.ts"
import { writeRevocably } from "../../system/files/transaction.ts"
import type { Changes } from "./changes.ts"

type Installed = ReadonlyMap<Location, InstalledPackage>

const writeState = (
  root: string,
  installed: Installed,
  isInterim: boolean
): Effect.Effect<void, SystemError, Scope.Scope> =>
  Effect.suspend(() => writeRevocably(join(root, stateFile), Buffer.from(stateText(root, installed, isInterim))))

/** Before anything changes: leaves on record only what will stay as it is. */
export const recordUntouched = (
  root: string,
  untouched: Installed,
  changes: Changes
): Effect.Effect<void, SystemError, Scope.Scope> =>
  attempt(() => {
    remove(join(root, upToDateFile))
    // Retired first, they come back last: a kill during a rollback finds no record of what is not back yet.
    for (const record of [hiddenLockfile, stateFile]) if (existsSync(join(root, record))) changes.retire(record)
  }).pipe(Effect.andThen(writeState(root, untouched, true)))

/** npm's record of the packages on disk. */
export function hiddenLockfileOf(onDisk: Tree): Uint8Array {
  const top = onDisk.get("")
  const entries = entriesOfTree(onDisk, false)
  entries.delete("")
  const document = {
    name: top?.name,
    version: top?.manifest.version,
    lockfileVersion: 3,
    requires: true,
    packages: Object.fromEntries(entries)
  }
  return Buffer.from(`${JSON.stringify(document, null, 2)}\n`)
}

/** Once all is done: our record, and for a layout that npm can read, npm's too. */
export const recordInstalled = (
  root: string,
  installed: Installed,
  forNpm: Uint8Array | undefined
): Effect.Effect<void, SystemError, Scope.Scope> =>
  Effect.gen(function* () {
    if (forNpm) {
      yield* writeRevocably(join(root, hiddenLockfile), forNpm, join(root, stateFolder))
      // npm trusts its record only if no folder is newer, and a script may just have touched one.
      yield* attempt(() => utimesSync(join(root, hiddenLockfile), new Date(), new Date()))
    }
    yield* writeState(root, installed, false)
  })

import { Buffer } from "node:buffer"
import {
  chmodSync,
  closeSync,
  existsSync,
  openSync,
  readFileSync,
  readSync,
  statSync,
  symlinkSync,
  writeFileSync
} from "node:fs"
import { dirname, join, relative } from "node:path"
import * as Effect from "effect/Effect"
import { asSystemError, attempt, messageOf, SystemError } from "../../model/errors.ts"
import type { Location } from "../../model/location.ts"
import { unlessAbsent } from "../../system/files/absent.ts"
import { readCacheFile } from "../../system/files/cache-file.ts"
import { remove } from "../../system/files/remove.ts"
import { writeAtomically } from "../../system/files/write.ts"
import type { DiskTree } from "../actual/disk.ts"
import type { Bin } from "../layout/bins.ts"
import type { Changes } from "./changes.ts"

const shimMark = "# Made by ws-effect for a command that was not built yet."

/** A link would not do: the build leaves its output without the executable bit. */
const shimFor = (path: string): string =>
  `#!/bin/sh\n${shimMark}\nfile="$(dirname "$0")"/'${path.replaceAll("'", "'\\''")}'\n[ -x "$file" ] || chmod +x "$file"\nexec "$file" "$@"\n`

function writeShim(path: string, target: string): void {
  writeFileSync(path, shimFor(target))
  chmodSync(path, 0o755)
}

function hasCrlfShebang(file: string): boolean {
  const start = Buffer.alloc(256)
  const descriptor = openSync(file, "r")
  try {
    return /^#![^\n]*\r\n/.test(start.toString("latin1", 0, readSync(descriptor, start)))
  } finally {
    closeSync(descriptor)
  }
}

/** False where there is no such file. A file from the store is replaced by a copy, never changed in place. */
function makeRunnable(root: string, { isSource, home, ...bin }: Bin, isWindows: boolean): boolean {
  const file = join(root, bin.file)
  const stats = unlessAbsent(() => statSync(file, { throwIfNoEntry: false }))
  if (!stats?.isFile()) return false
  if (isWindows) return true
  // Without a manifest only the lockfile calls this file a command, and it could say so of any.
  if (isSource && !existsSync(join(root, home, "package.json"))) return true
  const isExecutable = (stats.mode & 0o100) !== 0
  if (hasCrlfShebang(file) || (!isSource && !isExecutable && stats.nlink > 1)) {
    writeAtomically(file, Buffer.from(readFileSync(file, "latin1").replace(/^(#![^\n]*)\r\n/, "$1\n"), "latin1"))
  }
  if (!isExecutable) chmodSync(file, stats.mode | 0o111)
  return true
}

const windowsShims = (root: string, location: Location, { path }: Bin): Effect.Effect<void, SystemError> =>
  Effect.tryPromise({
    try: async () => (await import("cmd-shim")).default(join(root, path), join(root, location)),
    catch: (cause) =>
      asSystemError(cause) ?? new SystemError({ code: "EBIN", message: messageOf(cause), file: join(root, location) })
  })

/** Makes the `.bin` folders hold `bins`, and gives those that were passed over because their file is missing. */
export const linkBins = (
  root: string,
  bins: ReadonlyMap<Location, Bin>,
  present: DiskTree,
  changes: Changes,
  os: string
): Effect.Effect<Map<Location, Bin>, SystemError> =>
  Effect.gen(function* () {
    const isWindows = os === "win32"
    const missing = new Map<Location, Bin>()
    const shims: (readonly [Location, Bin])[] = []
    yield* attempt(() => {
      const right = new Set<Location>()
      for (const [location, bin] of bins) if (!makeRunnable(root, bin, isWindows)) missing.set(location, bin)
      for (const [location, entry] of present) {
        if (entry.kind !== "bin") continue
        const isMadeByInstall =
          isWindows || entry.target !== undefined || readCacheFile(join(root, location))?.includes(shimMark)
        if (entry.target !== undefined && entry.target === bins.get(location)?.path && !missing.has(location)) {
          right.add(location)
        } else if (isMadeByInstall || bins.has(location)) changes.retire(location)
      }
      for (const [location, bin] of bins) {
        if (right.has(location) || (missing.has(location) && (!bin.isSource || isWindows))) continue
        const path = join(root, location)
        const target = relative(dirname(path), join(root, bin.path))
        for (const ending of isWindows ? ["", ".cmd", ".ps1"] : [""]) changes.willCreate(location + ending)
        // A tarball may bring a .bin folder of its own.
        remove(path)
        if (isWindows) shims.push([location, bin])
        else if (missing.has(location)) writeShim(path, target)
        else symlinkSync(target, path)
      }
    })
    yield* Effect.forEach(shims, ([location, bin]) => windowsShims(root, location, bin), { concurrency: 16 })
    return missing
  })

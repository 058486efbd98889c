// The global bin folder is shared with other packages and with the system, so a command is touched only where it
// can be shown to lead into the package that is being changed.
import { lstatSync, readlinkSync } from "node:fs"
import { join, resolve } from "node:path"
import * as Effect from "effect/Effect"
import type { Bin } from "../../install/layout/bins.ts"
import { linkBins } from "../../install/reify/bins.ts"
import type { Changes } from "../../install/reify/changes.ts"
import { attempt, SystemError } from "../../model/errors.ts"
import { childOf, isOutside, type Location, locationOf } from "../../model/location.ts"
import type { Manifest } from "../../model/manifest.ts"
import { foreignManifest } from "../../packages/store/manifests.ts"
import { entriesOf } from "../../system/files/absent.ts"
import { readCacheFile } from "../../system/files/cache-file.ts"
import { realPathOf } from "../../system/files/folders.ts"
import { Host } from "../../system/host/host.ts"

/** A folder with a node_modules, and the folder that its packages' commands go to. */
export interface CommandHome {
  readonly root: string
  readonly bin: string
}

const largestShim = 4096

/** The files that a command takes up, as far as they exist. */
export const filesOfCommand = (bin: string, command: string, os: string): string[] =>
  (os === "win32" ? ["", ".cmd", ".ps1"] : [""])
    .map((ending) => join(bin, command + ending))
    .filter((path) => lstatSync(path, { throwIfNoEntry: false }))

function leadsInto({ root, bin }: CommandHome, path: string, name: string, os: string): boolean {
  const stats = lstatSync(path)
  if (stats.isSymbolicLink()) {
    const folders = [join(root, "node_modules"), realPathOf(join(root, "node_modules"))]
    const targets = [bin, realPathOf(bin)].map((from) => resolve(from, readlinkSync(path)))
    return folders.some((folder) => targets.some((target) => !isOutside(locationOf(join(folder, name), target))))
  }
  const shim = os === "win32" && stats.size < largestShim ? readCacheFile(path) : undefined
  return new RegExp(`(?:%dp0%|basedir)/node_modules/${name.replace(/[^\w/@-]/g, "\\$&")}/`).test(
    shim?.replaceAll("\\", "/") ?? ""
  )
}

/** Takes away the commands of a package that is about to go. */
export const retireCommands = (
  home: CommandHome,
  name: string,
  changes: Changes
): Effect.Effect<void, SystemError, Host> =>
  Effect.flatMap(Host, ({ os }) =>
    attempt(() => {
      const manifest = foreignManifest(join(home.root, childOf("", name)))
      // Without a list of them, as where a linked folder is gone, only the links themselves can tell.
      const commands = manifest && !manifest.directories ? Object.keys(manifest.bin ?? {}) : undefined
      const names = commands ?? entriesOf(home.bin).map((entry) => entry.name)
      for (const path of new Set(names.flatMap((command) => filesOfCommand(home.bin, command, os)))) {
        if (leadsInto(home, path, name, os)) changes.retire(locationOf(home.root, path))
      }
    })
  )

/** Links a package's commands. Unless `overwrites`, one that is anybody else's is an error. */
export const linkCommands = (
  home: CommandHome,
  { name, manifest }: { readonly name: string; readonly manifest: Manifest },
  changes: Changes,
  overwrites = false
): Effect.Effect<void, SystemError, Host> =>
  Effect.gen(function* () {
    const { os } = yield* Host
    const place = childOf("", name)
    const bins = new Map<Location, Bin>()
    for (const [command, script] of Object.entries(manifest.bin ?? {})) {
      for (const file of yield* attempt(() => filesOfCommand(home.bin, command, os))) {
        if (!overwrites && !(yield* attempt(() => leadsInto(home, file, name, os)))) {
          const hint = "Uninstall the package that has it, or move the file away. Nothing was changed."
          const message = `${name} has the command ${command}, which is already another's`
          return yield* new SystemError({ code: "EEXIST", message, file, hint })
        }
        yield* attempt(() => changes.retire(locationOf(home.root, file)))
      }
      const path = `${place}/${script}`
      bins.set(locationOf(home.root, join(home.bin, command)), { path, file: path, isSource: false, home: place })
    }
    yield* linkBins(home.root, bins, new Map(), changes, os)
  })

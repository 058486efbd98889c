import { statSync } from "node:fs"
import { dirname, join, resolve } from "node:path"
import { bestEffort } from "../../model/best-effort.ts"
import { ManifestError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { isSafeName } from "../../model/location.ts"
import { type Manifest, normalizeManifest } from "../../model/manifest.ts"
import { own } from "../../model/records.ts"
import { accepts } from "../../model/versions.ts"
import type { GlobalFolders } from "../../project/config/npm-folders.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { parseJsonObject } from "../../system/files/json.ts"
import { readText } from "../../system/files/text.ts"
import type { HostFacts } from "../../system/host/host.ts"
import { binFolders, inheritedPath } from "./environment.ts"

export interface FoundBin {
  /** The program, and what goes before its own arguments. */
  readonly words: readonly string[]
  /** Where it is, if a script's PATH would not lead there first. */
  readonly folder?: string | undefined
}

const shimmed = ["ws-effect", "node-gyp"]

const isFile = (path: string): boolean => bestEffort(() => statSync(path))?.isFile() ?? false

/** The command that a package's name stands for: its only program, or the one named like it. */
export function defaultCommandOf({ name = "", bin = {} }: Manifest): string | undefined {
  const commands = Object.keys(bin)
  const named = commands.find((command) => command === name.split("/").at(-1))
  return named ?? (new Set(Object.values(bin)).size === 1 ? commands[0] : undefined)
}

/** The first package in some node_modules folders with the name in `name` or `name@range`, if it fits. */
function packageIn(folders: readonly string[], spec: string): Manifest | undefined {
  const [, name = spec, range = ""] = /^(.[^@]*)@(.+)$/.exec(spec) ?? []
  if (!isSafeName(name)) return undefined
  const file = folders.map((folder) => join(folder, name, "package.json")).find(isFile)
  const text = file && readText(file, limits.manifestBytes)?.text
  const manifest = text ? normalizeManifest(parseJsonObject(text, file, ManifestError)) : undefined
  return manifest && accepts(range, manifest.version) ? manifest : undefined
}

/** The installed package that a folder would load for `name` or `name@range`. */
export const findPackage = (path: string, spec: string): Manifest | undefined =>
  packageIn(binFolders(path).map(dirname), spec)

/**
 * What starts `name` for a workspace: its own bin, an installed one, an installed package's, a program on the PATH,
 * or a global package's. Undefined where there is none.
 */
export function findBin(
  { path, manifest }: Workspace,
  cwd: string,
  name: string,
  host: HostFacts,
  global: GlobalFolders
): FoundBin | undefined {
  const extensions = host.os === "win32" ? ["", ...(host.env.PATHEXT ?? ".EXE;.CMD").split(";")] : [""]
  const has = (command: string) => (folder: string) =>
    extensions.some((extension) => isFile(resolve(folder, command + extension)))
  const declared = own(manifest.bin, name)
  if (declared !== undefined && isFile(join(path, declared))) {
    // Nothing makes a package's own bin executable until something depends on it.
    return { words: /\.[cm]?js$/.test(declared) ? ["node", join(path, declared)] : [join(path, declared)] }
  }
  const isPath = /[\\/]/.test(name)
  if (isPath ? has(name)(cwd) && !/\.(?:tgz|tar|tar\.gz)$/.test(name) : binFolders(path).some(has(name))) {
    return { words: [name] }
  }
  const installed = defaultCommandOf(findPackage(path, name) ?? {})
  if (installed !== undefined) return { words: [installed] }
  if (!isPath && (shimmed.includes(name) || inheritedPath(host).some(has(name)))) return { words: [name] }
  const command = !isPath && has(name)(global.bin) ? name : defaultCommandOf(packageIn([global.modules], name) ?? {})
  return command !== undefined && has(command)(global.bin) ? { words: [command], folder: global.bin } : undefined
}

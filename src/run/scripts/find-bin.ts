import { lstatSync, readFileSync, statSync } from "node:fs"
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
import { realPathOf } from "../../system/files/folders.ts"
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

type PackageFolder = Pick<Workspace, "path" | "manifest">

const shimmed = ["ws-effect", "node-gyp"]

const isFile = (path: string): boolean => bestEffort(() => statSync(path))?.isFile() ?? false

/** The command that a package's name stands for: its only program, or the one named like it. */
export function defaultCommandOf({ name = "", bin = {} }: Manifest): string | undefined {
  const commands = Object.keys(bin)
  const named = commands.find((command) => command === name.split("/").at(-1))
  return named ?? (new Set(Object.values(bin)).size === 1 ? commands[0] : undefined)
}

/** The first package in some node_modules folders with the name in `name` or `name@range`, if it fits. */
function packageIn(folders: readonly string[], spec: string): PackageFolder | undefined {
  const [, name = spec, range = ""] = /^(.[^@]*)@(.+)$/.exec(spec) ?? []
  if (!isSafeName(name)) return undefined
  const file = folders.map((folder) => join(folder, name, "package.json")).find(isFile)
  const text = file && readText(file, limits.manifestBytes)?.text
  const manifest = text ? normalizeManifest(parseJsonObject(text, file, ManifestError)) : undefined
  return file && manifest && accepts(range, manifest.version) ? { path: dirname(file), manifest } : undefined
}

/** The installed package that a folder would load for `name` or `name@range`. */
export const findPackage = (path: string, spec: string): PackageFolder | undefined =>
  packageIn(binFolders(path).map(dirname), spec)

/** Nothing makes a bin executable until it is linked, so its interpreter may have to be named. */
function byFile(file: string): FoundBin {
  if (/\.[cm]?js$/.test(file)) return { words: ["node", file] }
  const start = bestEffort(() => (statSync(file).mode & 0o100 ? "" : readFileSync(file, "latin1"))) ?? ""
  return { words: [...(/^#!\s*(\S.*)/.exec(start)?.[1]?.trim().split(/\s+/) ?? []), file] }
}

/** Starts an installed package's command from the folder `from`, where its name may lead to another package's. */
export function binOf({ path, manifest }: PackageFolder, command: string, from: string): FoundBin | undefined {
  const declared = own(manifest.bin, command)
  if (declared === undefined) return undefined
  const file = join(path, declared)
  const link = binFolders(from)
    .map((folder) => join(folder, command))
    .find(isFile)
  const isOwn = link !== undefined && (!lstatSync(link).isSymbolicLink() || realPathOf(link) === realPathOf(file))
  return isOwn ? { words: [command] } : byFile(file)
}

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
  if (declared !== undefined && isFile(join(path, declared))) return byFile(join(path, declared))
  const isPath = /[\\/]/.test(name)
  if (isPath ? has(name)(cwd) && !/\.(?:tgz|tar|tar\.gz)$/.test(name) : binFolders(path).some(has(name))) {
    return { words: [name] }
  }
  const installed = findPackage(path, name)
  const usual = installed && defaultCommandOf(installed.manifest)
  if (installed && usual !== undefined) return binOf(installed, usual, path)
  if (!isPath && (shimmed.includes(name) || inheritedPath(host).some(has(name)))) return { words: [name] }
  const command =
    !isPath && has(name)(global.bin) ? name : defaultCommandOf(packageIn([global.modules], name)?.manifest ?? {})
  return command !== undefined && has(command)(global.bin) ? { words: [command], folder: global.bin } : undefined
}

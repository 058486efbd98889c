import { statSync } from "node:fs"
import { dirname, join, resolve } from "node:path"
import { bestEffort } from "../../model/best-effort.ts"
import { ManifestError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { isSafeName } from "../../model/location.ts"
import { normalizeManifest } from "../../model/manifest.ts"
import { own } from "../../model/records.ts"
import { accepts } from "../../model/versions.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { parseJsonObject } from "../../system/files/json.ts"
import { readText } from "../../system/files/text.ts"
import type { HostFacts } from "../../system/host/host.ts"
import { binFolders, inheritedPath } from "./environment.ts"

const shimmed = ["ws-effect", "node-gyp"]

const isFile = (path: string): boolean => bestEffort(() => statSync(path))?.isFile() ?? false

/** The bin that an installed package's `name` or `name@range` stands for: its only one, or the one named like it. */
function binOfPackage(folders: readonly string[], spec: string): string | undefined {
  const [, name = spec, range] = /^(.[^@]*)@(.+)$/.exec(spec) ?? []
  if (!isSafeName(name)) return undefined
  const file = folders.map((folder) => join(dirname(folder), name, "package.json")).find(isFile)
  const text = file && readText(file, limits.manifestBytes)?.text
  if (!text) return undefined
  const { bin, version } = normalizeManifest(parseJsonObject(text, file, ManifestError))
  if (range !== undefined && !accepts(range, version)) return undefined
  const commands = Object.keys(bin ?? {})
  return commands.length === 1 ? commands[0] : commands.find((command) => command === name.split("/").at(-1))
}

/**
 * The words that start `name` for a workspace: its own bin, an installed one, an installed package's, or a
 * program on the PATH. Undefined where there is none.
 */
export function findBin(
  { path, manifest }: Workspace,
  cwd: string,
  name: string,
  host: HostFacts
): string[] | undefined {
  const extensions = host.os === "win32" ? ["", ...(host.env.PATHEXT ?? ".EXE;.CMD").split(";")] : [""]
  const isIn = (folder: string): boolean => extensions.some((extension) => isFile(resolve(folder, name + extension)))
  const declared = own(manifest.bin, name)
  if (declared !== undefined && isFile(join(path, declared))) {
    // Nothing makes a package's own bin executable until something depends on it.
    return /\.[cm]?js$/.test(declared) ? ["node", join(path, declared)] : [join(path, declared)]
  }
  const folders = binFolders(path)
  const isPath = /[\\/]/.test(name)
  if (isPath ? isIn(cwd) : folders.some(isIn)) return [name]
  const ofPackage = binOfPackage(folders, name)
  if (ofPackage !== undefined) return [ofPackage]
  return !isPath && (shimmed.includes(name) || inheritedPath(host).some(isIn)) ? [name] : undefined
}

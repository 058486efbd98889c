import { existsSync, realpathSync, statSync } from "node:fs"
import { dirname, isAbsolute, join, resolve } from "node:path"
import { parse } from "jsonc-parser"
import { limits } from "../../model/limits.ts"
import { isObject, type JsonObject, stringsIn } from "../../model/records.ts"
import { foldersFrom } from "../../system/files/folders.ts"
import { readText } from "../../system/files/text.ts"

export const isTsconfig = (name: string): boolean => /^[tj]sconfig(?:\..+)?\.json$/.test(name)

/** As much as can be made of the file: its mistakes are for the compiler to name. */
export function readTsconfig(file: string): JsonObject {
  const value: unknown = parse(readText(file, limits.manifestBytes)?.text ?? "")
  return isObject(value) ? value : {}
}

/** Finds what `extends` names: a file, or a package, which may be a sibling that is not linked yet. */
export function locateBase(folder: string, base: string, siblings: ReadonlyMap<string, string>): string | undefined {
  const places: string[] = []
  if (base.startsWith(".") || isAbsolute(base)) places.push(resolve(folder, base))
  else {
    for (const above of foldersFrom(folder)) places.push(join(above, "node_modules", base))
    const [, name = "", rest = ""] = /^((?:@[^/]+\/)?[^/]+)(.*)$/.exec(base) ?? []
    const sibling = siblings.get(name)
    if (sibling) places.push(sibling + rest)
  }
  const files = places.flatMap((place) => [place, `${place}.json`, join(place, "tsconfig.json")])
  const found = files.find((file) => existsSync(file) && statSync(file).isFile())
  return found && realpathSync(found)
}

/** One entry of an `extends`. `to` is undefined where it leads nowhere. */
export interface Extension {
  readonly from: string
  readonly written: string
  readonly to: string | undefined
}

/** Every `extends` of these files and of those that they lead to. Each comes after one that led to its `from`. */
export function extensionsFrom(files: readonly string[], siblings: ReadonlyMap<string, string>): Extension[] {
  const extensions: Extension[] = []
  const reached = new Set(files)
  for (const from of reached) {
    for (const written of stringsIn([readTsconfig(from).extends].flat())) {
      const to = locateBase(dirname(from), written, siblings)
      extensions.push({ from, written, to })
      if (to !== undefined) reached.add(to)
    }
  }
  return extensions
}

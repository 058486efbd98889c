import { basename, dirname, join, resolve } from "node:path"
import { isObject, type JsonObject, remember } from "../../model/records.ts"
import { locateBase, readTsconfig } from "../../project/manifest/tsconfig.ts"
import { entriesOf } from "../../system/files/absent.ts"

/** What a tsconfig.json, with all that it extends, says about bare specifiers. Folders are absolute. */
export interface Aliases {
  readonly baseUrl?: string
  readonly paths?: JsonObject
  readonly pathsFolder?: string
}

/** What the `*` of a pattern stands for in a specifier; undefined where they do not match. */
export function starOf(pattern: string, specifier: string): string | undefined {
  const [start = "", end] = pattern.split("*")
  if (end === undefined) return pattern === specifier ? "" : undefined
  const fits = specifier.length >= start.length + end.length && specifier.startsWith(start) && specifier.endsWith(end)
  return fits ? specifier.slice(start.length, specifier.length - end.length) : undefined
}

/** Reads tsconfig files, each once. `siblings` maps workspace names to their folders. */
export function aliasReader(siblings: ReadonlyMap<string, string>): (file: string) => Aliases {
  const documents = new Map<string, JsonObject>()
  const read = (file: string, chain: readonly string[]): Aliases => {
    const { extends: bases, compilerOptions } = remember(documents, file, () => readTsconfig(file))
    const folder = dirname(file)
    const inherited = [bases].flat().map((base) => {
      const found = typeof base === "string" ? locateBase(folder, base, siblings) : undefined
      return found && !chain.includes(found) ? read(found, [...chain, found]) : {}
    })
    const { baseUrl, paths }: JsonObject = isObject(compilerOptions) ? compilerOptions : {}
    const configDir = dirname(chain[0] ?? file)
    return Object.assign(
      {},
      ...inherited,
      typeof baseUrl === "string" && { baseUrl: resolve(folder, baseUrl.replace("${configDir}", configDir)) },
      isObject(paths) && { paths, pathsFolder: folder }
    )
  }
  return (file) => read(file, [file])
}

const withoutExtension = (path: string): string => basename(path).replace(/(?:\.d)?\.[cm]?[jt]sx?$/, "")

const isModule = (path: string): boolean =>
  !path.split(/[\\/]/).includes("node_modules") &&
  entriesOf(dirname(path)).some(({ name }) => withoutExtension(name) === withoutExtension(path))

/** Whether a specifier means a file of the project, not a package. */
export function isAliased({ baseUrl, paths = {}, pathsFolder = "" }: Aliases, specifier: string): boolean {
  const matches = Object.entries(paths).some(([pattern, targets]) => {
    const star = starOf(pattern, specifier)
    if (star === undefined) return false
    const files = [targets].flat().map((target) => resolve(baseUrl ?? pathsFolder, String(target).replace("*", star)))
    // A named alias may point at files that are yet to be generated, but `*` alone matches every package too.
    return pattern !== "*" || files.some(isModule)
  })
  return matches || (baseUrl !== undefined && isModule(join(baseUrl, specifier)))
}

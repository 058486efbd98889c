// An incremental tsc writes only what its .tsbuildinfo file says is out of date. Were the outputs restored without that
// file, the next build would leave some of them stale, so it is an output whether or not the pipeline says so.
import { existsSync } from "node:fs"
import { basename, dirname, join, relative, resolve } from "node:path"
import { bestEffort } from "../../model/best-effort.ts"
import { isOutside, locationOf } from "../../model/location.ts"
import { isObject, objectAt, stringsIn } from "../../model/records.ts"
import { locateBase, readTsconfig } from "../../project/manifest/tsconfig.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { type Command, commandsReachedBy } from "./script-commands.ts"

export const isBuildInfo = (path: string): boolean => basename(path).includes("tsbuildinfo")

type Siblings = ReadonlyMap<string, string>

/** Each of the compiler's options, with the folder that a path in it starts from. */
type Options = Map<string, { readonly value: unknown; readonly folder: string }>

function optionsOf(file: string, siblings: Siblings, extenders: readonly string[] = []): Options {
  const [config, folder] = [readTsconfig(file), dirname(file)]
  const inherited = stringsIn([config.extends].flat())
    .flatMap((base) => locateBase(folder, base, siblings) ?? [])
    .flatMap((base) => (extenders.includes(base) ? [] : [...optionsOf(base, siblings, [...extenders, file])]))
  const own = Object.entries(objectAt(config, "compilerOptions"))
  return new Map([...inherited, ...own.map(([name, value]) => [name, { value, folder }] as const)])
}

function flagsOf({ words, folder }: Command): Options {
  const valueAfter = (next: string | undefined): unknown =>
    next === undefined || next === "true" || next.startsWith("-") || (next !== "false" && next)
  return new Map(
    words.flatMap((word, at) =>
      word.startsWith("--") ? [[word.slice(2), { value: valueAfter(words[at + 1]), folder }]] : []
    )
  )
}

/** Where the compiler keeps the file for a project, if what it emits depends on one. */
function buildInfoOf(config: string, options: Options): string | undefined {
  const isOn = (name: string): boolean => Boolean(options.get(name)?.value)
  const pathOf = (name: string): string | undefined => {
    const { value, folder = "" } = options.get(name) ?? {}
    if (typeof value !== "string") return undefined
    return resolve(
      folder,
      value.replace(/^\$\{configDir\}/, () => dirname(config))
    )
  }
  if (isOn("noEmit") || !(isOn("incremental") || isOn("composite"))) return undefined
  const [outDir, rootDir] = [pathOf("outDir"), pathOf("rootDir")]
  const moved = outDir && join(outDir, rootDir ? relative(rootDir, config) : basename(config))
  return (
    pathOf("tsBuildInfoFile") ?? `${(pathOf("outFile") ?? moved ?? config).replace(/\.js(?:on)?$/, "")}.tsbuildinfo`
  )
}

const configAt = (folder: string, path: string): string =>
  resolve(folder, path, path.endsWith(".json") ? "" : "tsconfig.json")

/** The tsconfig files that a command compiles, as far as they are the workspace's. */
function projectsOf({ words, folder }: Command, home: string): string[] {
  const start = words.findIndex((word) => /(?:^|\/)(?:tsc|tsgo|tspc|vue-tsc)$/.test(word))
  if (start < 0) return []
  const args = words.slice(start + 1)
  const isBuild = args.some((word) => word === "-b" || word === "--build")
  const named = args.filter((word, at) =>
    isBuild ? !word.startsWith("-") : /^(?:-p|--project)$/.test(args[at - 1] ?? "")
  )
  const isOwn = (file: string): boolean => !isOutside(locationOf(home, file)) && existsSync(file)
  const projects = new Set((named.length > 0 ? named : ["."]).map((path) => configAt(folder, path)).filter(isOwn))
  for (const file of isBuild ? projects : []) {
    const paths = stringsIn([readTsconfig(file).references].flat().map((one) => isObject(one) && one.path))
    for (const next of paths.map((path) => configAt(dirname(file), path)).filter(isOwn)) projects.add(next)
  }
  return [...projects]
}

/** The .tsbuildinfo files that a script writes in its workspace, by their paths from there. */
export function buildInfoFiles(workspace: Workspace, script: string, siblings: Siblings): string[] {
  const filesOf = (command: Command): string[] =>
    projectsOf(command, workspace.path).flatMap(
      (config) => buildInfoOf(config, new Map([...optionsOf(config, siblings), ...flagsOf(command)])) ?? []
    )
  const files = commandsReachedBy(workspace, script).flatMap((command) => bestEffort(() => filesOf(command)) ?? [])
  return [...new Set(files.map((file) => locationOf(workspace.path, file)))].filter((path) => !isOutside(path))
}

// Where the machine's Node and npm keep their things. Sharing them lets both tools see the same config and globals.
import { existsSync, realpathSync } from "node:fs"
import { delimiter, dirname, join } from "node:path"
import { bestEffort } from "../../model/best-effort.ts"
import type { HostFacts } from "../../system/host/host.ts"

type Machine = Pick<HostFacts, "runtime" | "execPath" | "env" | "os">

const exists = (path: string): boolean => bestEffort(() => existsSync(path)) ?? false

/** Under Deno, the first Node on the PATH, or else Deno itself. */
export function findNode({ runtime, execPath, env, os }: Machine): string {
  if (runtime === "node") return execPath
  const folders = (env.PATH ?? env.Path ?? "").split(delimiter).filter(Boolean)
  return folders.map((folder) => join(folder, os === "win32" ? "node.exe" : "node")).find(exists) ?? execPath
}

function nodeFolder(machine: Machine): string {
  const node = findNode(machine)
  return dirname(machine.runtime === "node" ? node : (bestEffort(() => realpathSync(node)) ?? node))
}

/** A file of the npm that came with Node, if there is one. */
export function findInNpm(machine: Machine, file: string): string | undefined {
  const beside = nodeFolder(machine)
  // Homebrew keeps the npm that is in use outside the Cellar.
  const brewed = /^(.*)\/Cellar\/node\//.exec(beside)?.[1]
  // On Unix, on Windows, in a Homebrew keg and on Debian.
  const usual = ["../lib/node_modules", "node_modules", "../libexec/lib/node_modules", "../share/nodejs"]
  return [...(brewed ? [join(brewed, "lib/node_modules")] : []), ...usual.map((folder) => join(beside, folder))]
    .map((folder) => join(folder, "npm", file))
    .find(exists)
}

/** The global prefix where no setting names one. */
export function defaultPrefix(machine: Machine): string {
  const { env, os } = machine
  if (env.PREFIX) return env.PREFIX
  return os === "win32" ? nodeFolder(machine) : join(env.DESTDIR ?? "", dirname(nodeFolder(machine)))
}

export interface GlobalFolders {
  readonly prefix: string
  /** The node_modules of global packages. */
  readonly modules: string
  /** Where their commands are linked. */
  readonly bin: string
}

/** `prefix` is the setting, which npm's built-in npmrc may have given. */
export function globalFolders(machine: Machine, settings: { readonly prefix: string | undefined }): GlobalFolders {
  const prefix = settings.prefix ?? defaultPrefix(machine)
  return machine.os === "win32"
    ? { prefix, modules: join(prefix, "node_modules"), bin: prefix }
    : { prefix, modules: join(prefix, "lib", "node_modules"), bin: join(prefix, "bin") }
}

// The dependencies as Node would find them on disk, whatever any record says: edited, linked elsewhere or absent.
import { existsSync, lstatSync, readFileSync, realpathSync, type Stats } from "node:fs"
import { dirname, join, sep } from "node:path"
import { bestEffort } from "../../model/best-effort.ts"
import { isSafeName } from "../../model/location.ts"
import { declaredDependencies } from "../../model/manifest.ts"
import { isObject, objectAt, remember } from "../../model/records.ts"
import { everyPackage } from "../../project/workspaces/project.ts"
import type { Members, Workspace } from "../../project/workspaces/workspace.ts"
import { entriesOf } from "../../system/files/absent.ts"
import { closureDigests } from "../../system/files/closure-digest.ts"
import { digestOf } from "../../system/files/digest.ts"
import { stampFrom } from "../../system/files/stamp.ts"
import { digestOfFile, digestOfJson, isSettled } from "./digests.ts"
import type { RunState } from "./run-state.ts"
import { below } from "./search.ts"

function filesOfPackage(folder: string): [path: string, stats: Stats][] {
  const files: [string, Stats][] = []
  const visit = (path: string): void => {
    const entries = entriesOf(join(folder, path))
    // What node-gyp leaves names the folder where it ran, so it differs in every checkout.
    const isNative = path === "" && entries.some(({ name }) => name === "binding.gyp")
    for (const entry of entries) {
      const { name } = entry
      if (name === ".git" || (path === "" && name === "node_modules") || (isNative && name === "build")) continue
      const child = below(path, name)
      if (entry.isDirectory()) visit(child)
      const stats = entry.isFile() ? lstatSync(folder + sep + child, { throwIfNoEntry: false }) : undefined
      if (stats) files.push([child, stats])
    }
  }
  visit("")
  return files.sort(([one], [other]) => (one < other ? -1 : 1))
}

function namesNeededAt(folder: string): string[] {
  const manifest: unknown = bestEffort(() => JSON.parse(readFileSync(join(folder, "package.json"), "utf8")))
  const fields = ["dependencies", "optionalDependencies", "peerDependencies"]
  return isObject(manifest) ? fields.flatMap((field) => Object.keys(objectAt(manifest, field))) : []
}

/** One look at the disk, in which each package is read at most once. */
export interface Installed {
  /** Covers the contents of all that a workspace can load through declared dependencies, its root's too. */
  readonly digestFor: (workspace: Workspace) => string
  /** Changes when any of those files is written, even back to what it was. */
  readonly stampFor: (workspace: Workspace) => string
}

export function lookAtInstalled(members: Members, state: RunState): Installed {
  const workspaces = new Map(everyPackage(members).map((one) => [one.path, one]))
  const hasModules = new Map<string, boolean>()
  const places = new Map<string, string | undefined>()
  const locate = (from: string, name: string): string | undefined => {
    const modules = `${from}${sep}node_modules`
    const place = modules + sep + name
    const found = remember(hasModules, from, () => existsSync(modules))
      ? remember(places, place, () => (existsSync(place) ? realpathSync.native(place) : undefined))
      : undefined
    return found ?? (dirname(from) === from ? undefined : locate(dirname(from), name))
  }

  const readPackage = (folder: string): { content: string; stamp: string } => {
    const files = filesOfPackage(folder)
    const stamps = digestOf(files.map(([path, stats]) => `${path} ${stampFrom(stats)}`).join("\0"))
    const read = (): string => digestOfJson(files.map(([path]) => [path, digestOfFile(folder + sep + path)]))
    const areSettled = files.every(([, stats]) => isSettled(stats))
    // Not the ctime, which moves whenever another project links the same file of the store.
    const stamp = digestOfJson(files.map(([, { mtimeMs }]) => mtimeMs))
    return { content: state.digestFolder(folder, stamps, areSettled, read), stamp }
  }

  const nodes = new Map<string, { content: string; stamp: string; edges: [string, string][] }>()
  const nodeAt = (folder: string): { content: string; stamp: string; edges: [string, string][] } =>
    remember(nodes, folder, () => {
      const workspace = workspaces.get(folder)
      const names = workspace ? declaredDependencies(workspace.manifest).map(({ name }) => name) : namesNeededAt(folder)
      const edges = names.filter(isSafeName).flatMap((name): [string, string][] => {
        const found = locate(folder, name)
        return found === undefined ? [] : [[name, found]]
      })
      if (!workspace) return { ...readPackage(folder), edges }
      if (workspace !== members.root) edges.push(["/", members.root.path])
      return { content: workspace.location, stamp: "", edges }
    })
  const contents = closureDigests(nodeAt)
  const stamps = closureDigests<string>((folder) => {
    const { content, stamp, edges } = nodeAt(folder)
    return { content: content + stamp, edges }
  })
  return { digestFor: ({ path }) => contents(path), stampFor: ({ path }) => stamps(path) }
}

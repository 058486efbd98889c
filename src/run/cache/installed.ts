// The dependencies as Node would find them on disk, whatever any record says: edited, linked elsewhere or absent.
import { existsSync, lstatSync, readFileSync, realpathSync } from "node:fs"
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
import { digestOfFile, digestOfJson, isSettled } from "./digests.ts"
import type { RunState } from "./run-state.ts"
import { below } from "./search.ts"

const mayBeGone = { throwIfNoEntry: false }

const digestOfNumbers = (numbers: readonly number[]): string =>
  digestOf(new Uint8Array(new Float64Array(numbers).buffer))

/** A package's files as one look found them. There are tens of thousands in a tree, so no text is made for each. */
interface PackageFiles {
  /** In the order of the folders' listings. */
  readonly paths: readonly string[]
  readonly modified: readonly number[]
  /** A digest that changes when any of them is written, added or removed. */
  readonly stamps: string
  readonly lastChange: number
}

function filesOfPackage(folder: string): PackageFiles {
  const paths: string[] = []
  const modified: number[] = []
  const facts: number[] = []
  let lastChange = 0
  const visit = (path: string, absolute: string): void => {
    const entries = entriesOf(absolute)
    // What node-gyp leaves names the folder where it ran, so it differs in every checkout.
    const isNative = path === "" && entries.some(({ name }) => name === "binding.gyp")
    for (const entry of entries) {
      const { name } = entry
      if (name === ".git" || (path === "" && name === "node_modules") || (isNative && name === "build")) continue
      const full = absolute + sep + name
      const stats = entry.isFile() ? lstatSync(full, mayBeGone) : undefined
      if (entry.isDirectory()) visit(below(path, name), full)
      if (!stats) continue
      paths.push(below(path, name))
      modified.push(stats.mtimeMs)
      facts.push(stats.mtimeMs, stats.ctimeMs, stats.size, stats.ino)
      lastChange = Math.max(lastChange, stats.mtimeMs, stats.ctimeMs)
    }
  }
  visit("", folder)
  return { paths, modified, lastChange, stamps: digestOf([digestOfNumbers(facts), ...paths].join("\0")) }
}

function namesNeededAt(folder: string): string[] {
  const manifest: unknown = bestEffort(() => JSON.parse(readFileSync(join(folder, "package.json"), "utf8")))
  const fields = ["dependencies", "optionalDependencies", "peerDependencies"]
  return isObject(manifest) ? fields.flatMap((field) => Object.keys(objectAt(manifest, field))) : []
}

interface Described {
  readonly content: string
  readonly stamp: string
  /** Of the packages that it depends on. */
  readonly names: readonly string[]
}

/** Its files are inputs, and count elsewhere. */
const describeWorkspace = ({ location, manifest }: Workspace): Described => ({
  content: location,
  stamp: "",
  names: declaredDependencies(manifest).map(({ name }) => name)
})

/** One look at the disk, in which each package is read at most once. */
export interface Installed {
  /** Covers the contents of all that a workspace can load through declared dependencies, its root's too. */
  readonly digestFor: (workspace: Workspace) => string
  /** Changes when any of those files is written, even back to what it was. */
  readonly stampFor: (workspace: Workspace) => string
}

export function lookAtInstalled(members: Members, state: RunState): Installed {
  const workspaces = new Map(everyPackage(members).map((one) => [one.path, one]))
  const modulesAbove = new Map<string, readonly string[]>()
  const searchedFrom = (from: string): readonly string[] =>
    remember(modulesAbove, from, () => {
      const own = `${from}${sep}node_modules`
      const outer = dirname(from) === from ? [] : searchedFrom(dirname(from))
      return existsSync(own) ? [own, ...outer] : outer
    })
  const places = new Map<string, string | undefined>()
  const locate = (from: string, name: string): string | undefined => {
    for (const modules of searchedFrom(from)) {
      const place = modules + sep + name
      const found = remember(places, place, () => (existsSync(place) ? realpathSync.native(place) : undefined))
      if (found !== undefined) return found
    }
    return undefined
  }

  const readPackage = (folder: string): Described => {
    const { paths, modified, stamps, lastChange } = filesOfPackage(folder)
    const read = (): string => {
      const digest = digestOfJson(paths.toSorted().map((path) => [path, digestOfFile(folder + sep + path)]))
      return JSON.stringify([digest, ...namesNeededAt(folder)])
    }
    const [content = "", ...names] = JSON.parse(
      state.digestFolder(folder, stamps, isSettled(lastChange), read)
    ) as string[]
    // A manifest that is a link has no stamp among these.
    const needed = paths.includes("package.json") ? names : namesNeededAt(folder)
    // Not the ctime, which moves whenever another project links the same file of the store.
    return { content, names: needed, stamp: digestOfNumbers(modified) }
  }

  const nodes = new Map<string, { content: string; stamp: string; edges: [string, string][] }>()
  const nodeAt = (folder: string): { content: string; stamp: string; edges: [string, string][] } =>
    remember(nodes, folder, () => {
      const workspace = workspaces.get(folder)
      const { content, stamp, names } = workspace ? describeWorkspace(workspace) : readPackage(folder)
      const edges = names.filter(isSafeName).flatMap((name): [string, string][] => {
        const found = locate(folder, name)
        return found === undefined ? [] : [[name, found]]
      })
      if (workspace && workspace !== members.root) edges.push(["/", members.root.path])
      return { content, stamp, edges }
    })
  const contents = closureDigests(nodeAt)
  const stamps = closureDigests<string>((folder) => {
    const { content, stamp, edges } = nodeAt(folder)
    return { content: content + stamp, edges }
  })
  return { digestFor: ({ path }) => contents(path), stampFor: ({ path }) => stamps(path) }
}

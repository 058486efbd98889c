// Lays out a package's bundled dependencies for its tarball. On disk they may be hoisted above the package or linked
// from a store; in the tarball each must resolve, by Node's rules, to the same copy as it does on disk.
import { realpathSync } from "node:fs"
import { dirname, join, sep } from "node:path"
import { unlessAbsent } from "../files/absent.ts"
import { parseJsonObject } from "../files/json.ts"
import { readText } from "../files/text.ts"
import { ManifestError } from "../model/errors.ts"
import { limits } from "../model/limits.ts"
import { childOf, isSafeName, type Location } from "../model/location.ts"
import { declaredDependencies, type Manifest, normalizeManifest } from "../model/manifest.ts"
import { own } from "../model/records.ts"
import type { PackageFolder } from "./file-set.ts"

export interface BundledPackage extends PackageFolder {
  readonly name: string
  /** Inside the tarball. */
  readonly location: Location
  /** False for a workspace or a linked folder, which holds sources. */
  readonly isInstalled: boolean
}

export interface Bundle {
  readonly packages: readonly BundledPackage[]
  /** Required, but not on disk. */
  readonly missing: readonly string[]
}

interface Slot extends PackageFolder {
  readonly location: Location
  /** Itself, then the slots above it. */
  readonly chain: Slot[]
  readonly children: Map<string, Slot>
  /** Names that must not be placed here, because something at or below it expects another copy. */
  readonly reserved: Set<string>
}

/** Node's search for a package, up to the project's root. `holder` is the folder whose node_modules has it. */
function lookUp(from: string, name: string, root: string): { path: string; holder: string } | undefined {
  for (let holder = from, last = ""; holder !== last && last !== root; last = holder, holder = dirname(holder)) {
    const path = unlessAbsent(() => realpathSync.native(join(holder, "node_modules", name)))
    if (path !== undefined) return { path, holder }
  }
  return undefined
}

function manifestIn(folder: string): Manifest {
  const file = join(folder, "package.json")
  return normalizeManifest(parseJsonObject(readText(file, limits.manifestBytes)?.text ?? "{}", file, ManifestError))
}

function slotFor(folder: PackageFolder, location: Location, above: readonly Slot[]): Slot {
  if (above.length > limits.treeDepth) {
    const message = "The bundled dependencies form a cycle of conflicting versions, which a tarball cannot hold"
    throw new ManifestError({ code: "EBUNDLE", message, file: join(folder.path, "package.json") })
  }
  const slot: Slot = { ...folder, location, chain: [...above], children: new Map(), reserved: new Set() }
  slot.chain.unshift(slot)
  return slot
}

const runtimeNames = ({ dependencies, optionalDependencies }: Manifest): string[] =>
  Object.keys({ ...dependencies, ...optionalDependencies }).filter(isSafeName)

/** Throws a ManifestError where an installed package.json is unreadable. */
export function bundleOf(folder: PackageFolder, root: string): Bundle {
  const wanted = new Set(folder.manifest.bundleDependencies)
  const top = slotFor(folder, "", [])
  const packages: BundledPackage[] = []
  const missing: string[] = []
  const queue = [top]
  for (const slot of queue) {
    for (const name of runtimeNames(slot.manifest).filter((name) => slot !== top || wanted.has(name))) {
      const found = lookUp(slot.path, name, root)
      if (!found) {
        if (own(slot.manifest.optionalDependencies, name) === undefined) missing.push(name)
        continue
      }
      const taken = slot.chain.findIndex(({ children }) => children.has(name))
      const free = taken < 0 ? slot.chain : slot.chain.slice(0, taken)
      let holder = slot.chain[taken]
      if (!holder || holder.children.get(name)?.path !== found.path) {
        const clashesAtTop =
          declaredDependencies(top.manifest).some((declared) => declared.name === name && declared.type !== "dev") &&
          lookUp(top.path, name, root)?.path !== found.path
        const open = free.filter((one) => !one.reserved.has(name) && !(one === top && clashesAtTop))
        holder = open.find(({ path }) => path === found.holder) ?? open.at(-1) ?? slot
        const added = { path: found.path, manifest: manifestIn(found.path) }
        const child = slotFor(added, childOf(holder.location, name), holder.chain)
        holder.children.set(name, child)
        queue.push(child)
        const isInstalled = found.path.replace(root, "").split(sep).includes("node_modules")
        packages.push({ ...added, name, location: child.location, isInstalled })
      }
      for (const passed of slot.chain.slice(0, slot.chain.indexOf(holder))) passed.reserved.add(name)
    }
  }
  return { packages, missing }
}

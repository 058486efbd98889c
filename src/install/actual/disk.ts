import { existsSync, lstatSync, readlinkSync } from "node:fs"
import { join, resolve, sep } from "node:path"
import * as Context from "effect/Context"
import type * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { lockfileName } from "../../lockfile/lockfile.ts"
import { type InstalledPackage, type InstallState, readState } from "../../lockfile/state.ts"
import { attempt, type SystemError } from "../../model/errors.ts"
import {
  isOutside,
  isWithin,
  type Location,
  locationOf,
  modulesOf,
  outermostModules,
  parentOf,
  pathAt
} from "../../model/location.ts"
import { hiddenLockfile, stateFile, stateFolder } from "../../model/places.ts"
import { foreignManifest } from "../../packages/store/manifests.ts"
import { entriesOf } from "../../system/files/absent.ts"
import { realPathOf } from "../../system/files/folders.ts"
import { virtualStoreFolder } from "../layout/linked.ts"
import { listModules } from "./list-modules.ts"

export type DiskEntry =
  /** `installed` is undefined where nothing vouches for what the folder holds. */
  | { readonly kind: "package"; readonly installed: InstalledPackage | undefined }
  | { readonly kind: "link"; readonly target: Location }
  /** `target` is undefined for a shim. */
  | { readonly kind: "bin"; readonly target: Location | undefined }
  /** A folder of the linked layout. */
  | { readonly kind: "cell" }
  /** A file or link where a folder of packages should be. */
  | { readonly kind: "obstacle" }
  /** Another tool's cache, or anything else that is not a package. */
  | { readonly kind: "other" }

/** What the node_modules folders hold now, parents before their children. */
export type DiskTree = ReadonlyMap<Location, DiskEntry>

export class Disk extends Context.Tag("ws-effect/Disk")<
  Disk,
  {
    /** Reads the node_modules of each owner, and of every package in them. Links are not followed. */
    readonly scan: (root: string, owners: readonly Location[]) => Effect.Effect<DiskTree, SystemError>
  }
>() {}

/** File times are coarser than the clock. */
const slack = 10
const mayBeAbsent = { throwIfNoEntry: false }

function vouchedFor(
  path: string,
  recorded: InstalledPackage | undefined,
  { writtenAt }: InstallState
): InstalledPackage | undefined {
  const manifest = recorded && lstatSync(`${path}${sep}package.json`, mayBeAbsent)
  if (!manifest) return undefined
  if (Math.max(lstatSync(path).mtimeMs, manifest.mtimeMs) <= writtenAt + slack) return recorded
  const found = foreignManifest(path)
  return found?.name === recorded.name && found.version === recorded.version ? recorded : undefined
}

/**
 * Folders that we installed in and manage no longer. One that has become a project of its own is left alone, unless
 * its packages would hide the right ones from a folder inside.
 */
function formerOwners(root: string, { packages }: InstallState, owners: readonly Location[]): Location[] {
  const used = new Set([...packages.keys()].map((location) => parentOf(outermostModules(location) ?? "")))
  for (const owner of owners) used.delete(owner)
  const isInProject = (folder: Location): boolean =>
    !isOutside(folder) && locationOf(realPathOf(root), realPathOf(join(root, folder))) === folder
  const standsAlone = (folder: Location): boolean =>
    !owners.some((owner) => isWithin(owner, folder)) &&
    [hiddenLockfile, stateFile, lockfileName, "yarn.lock", "pnpm-lock.yaml", "bun.lock"].some((file) =>
      existsSync(join(root, folder, file))
    )
  return [...used].filter((folder) => isInProject(folder) && !standsAlone(folder))
}

function scan(root: string, owners: readonly Location[]): DiskTree {
  const state = readState(root)
  const found = new Map<Location, DiskEntry>()
  const targetOf = (location: Location): Location =>
    locationOf(root, resolve(root, location, "..", readlinkSync(pathAt(root, location))))

  const visit = (folder: Location): void => {
    for (const { location, entry, role } of listModules(root, folder, { followsLinks: false })) {
      const isFolder = entry.isDirectory()
      const isGroup = location === `${folder}/.bin` || location === virtualStoreFolder
      if (location === stateFolder) continue
      if (role === "scope" || (isGroup && !isFolder)) found.set(location, { kind: "obstacle" })
      else if (isGroup) visitGroup(location, entry.name)
      else if (location === hiddenLockfile && !entry.isFile()) found.set(location, { kind: "obstacle" })
      else if (role === "hidden") found.set(location, { kind: "other" })
      else if (entry.isSymbolicLink()) found.set(location, { kind: "link", target: targetOf(location) })
      else {
        const installed = isFolder ? vouchedFor(pathAt(root, location), state.packages.get(location), state) : undefined
        found.set(location, { kind: "package", installed })
        if (isFolder) visitOwner(location)
      }
    }
  }
  const visitGroup = (group: Location, name: string): void => {
    for (const entry of entriesOf(join(root, group))) {
      const location = `${group}/${entry.name}`
      if (name === ".bin") {
        found.set(location, { kind: "bin", target: entry.isSymbolicLink() ? targetOf(location) : undefined })
      } else found.set(location, { kind: entry.isDirectory() ? "cell" : "obstacle" })
      if (name !== ".bin" && entry.isDirectory()) visitOwner(location)
    }
  }
  const visitOwner = (owner: Location): void => {
    const stats = lstatSync(pathAt(root, modulesOf(owner)), mayBeAbsent)
    if (stats?.isDirectory()) visit(modulesOf(owner))
    else if (stats) found.set(modulesOf(owner), { kind: "obstacle" })
  }
  for (const owner of [...owners, ...formerOwners(root, state, owners)]) {
    if (existsSync(join(root, owner))) visitOwner(owner)
  }
  return found
}

export const DiskLive: Layer.Layer<Disk> = Layer.succeed(Disk, {
  scan: (root, owners) => attempt(() => scan(root, owners))
})

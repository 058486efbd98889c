// The record of which package is in which folder. A folder that it does not list is never trusted, so an install
// takes what it will change off the record first, and being killed can only cause some work to be done again.

import { join } from "node:path"
import { amendmentsIn } from "../model/amendments.ts"
import { bestEffort } from "../model/best-effort.ts"
import { type Location, splitInstalled } from "../model/location.ts"
import { hiddenLockfile, stateFile } from "../model/places.ts"
import { isObject } from "../model/records.ts"
import { isSameSource, type PackageSource, sourceOf } from "../model/source.ts"
import { readCacheFile } from "../system/files/cache-file.ts"
import { stampOf } from "../system/files/stamp.ts"
import type { LockEntries } from "./lockfile.ts"

export interface InstalledPackage extends PackageSource {
  /** Its files are hard links into the store. */
  readonly isShared?: boolean | undefined
  /** The hash of its store entry, where the lockfile gives no integrity. */
  readonly storeHash?: string | undefined
  /** It has install scripts, and they have not run. */
  readonly isUnbuilt?: boolean | undefined
  /** A git source that was packed without running its build. */
  readonly isUnprepared?: boolean | undefined
  /** Its tarball has a node_modules folder, so packages in there that we did not put there are not stale. */
  readonly shipsModules?: boolean | undefined
}

export interface InstallState {
  readonly packages: ReadonlyMap<Location, InstalledPackage>
  /** A package folder changed after this time may hold something else by now. */
  readonly writtenAt: number
}

interface StateDocument {
  readonly format: 1
  /** The stamp of npm's record when ours was written. Any other means that npm has run since. */
  readonly hiddenLockfile: string
  /** Written as an install began. If that was killed, npm's record may be its work, and knows nothing of builds. */
  readonly isInterim?: boolean
  readonly packages: Readonly<Record<Location, InstalledPackage>>
}

const readJson = (path: string): unknown => bestEffort(() => JSON.parse(readCacheFile(path) ?? "null"))
const timeOf = (stamp: string): number => Number.parseFloat(stamp) || 0

export function readState(root: string): InstallState {
  const document = readJson(join(root, stateFile))
  const ours =
    isObject(document) && document.format === 1 && isObject(document.packages)
      ? (document as unknown as StateDocument)
      : undefined
  const known = new Map(Object.entries(ours?.packages ?? {}).filter(([, value]) => isObject(value)))
  const stamp = stampOf(join(root, hiddenLockfile))
  const writtenAt = timeOf(stampOf(join(root, stateFile)))
  if (ours?.isInterim || ours?.hiddenLockfile === stamp) return { packages: known, writtenAt }

  // npm rewrites its record also where it installs nothing, as under --package-lock-only, so that is only a hint.
  const theirs = readJson(join(root, hiddenLockfile))
  const entries = (isObject(theirs) && isObject(theirs.packages) ? theirs.packages : {}) as LockEntries
  const packages = new Map<Location, InstalledPackage>()
  for (const [location, entry] of Object.entries(entries)) {
    const name = splitInstalled(location)?.name
    if (name === undefined || !isObject(entry) || entry.link || entry.inBundle) continue
    const source = sourceOf({ ...entry, name, manifest: entry, amendments: amendmentsIn(entry) })
    const before = known.get(location)
    if (before && (isSameSource(before, source) || timeOf(stampOf(join(root, location))) <= writtenAt)) {
      packages.set(location, before)
    } else packages.set(location, { ...source, shipsModules: Boolean(entry.bundleDependencies) })
  }
  return { packages, writtenAt: 0 }
}

export function stateText(root: string, packages: InstallState["packages"], isInterim = false): string {
  const document: StateDocument = {
    format: 1,
    isInterim,
    hiddenLockfile: stampOf(join(root, hiddenLockfile)),
    packages: Object.fromEntries(packages)
  }
  return JSON.stringify(document)
}

import { readFileSync } from "node:fs"
import { sep } from "node:path"

/**
 * Path from the package's root, size, CRC-32, and 1 if executable. The hot loops take it apart by index, since
 * `[path, size]` would run an iterator for each file.
 */
export type IndexedFile = readonly [path: string, size: number, checksum: number, executable: 0 | 1]

/** The `index.json` beside an entry's `files` folder. */
export interface EntryIndex {
  readonly hash: string
  readonly name: string | undefined
  readonly version: string | undefined
  /** The file times between which the entry was written. A file with a time outside them may have been edited. */
  readonly written: readonly [from: number, until: number]
  /** Whether it has install scripts or a binding.gyp. */
  readonly builds: boolean
  /** Parents come before their children. */
  readonly folders: readonly string[]
  /** package.json comes last, so that a folder that has it is complete. */
  readonly files: readonly IndexedFile[]
}

/** A package in the store whose files are as they were in its tarball. */
export interface StoredPackage {
  readonly entry: string
  readonly hash: string
  readonly name: string | undefined
  readonly version: string | undefined
  readonly builds: boolean
  readonly fileCount: number
  /** Whether its tarball has a node_modules folder. */
  readonly shipsModules: boolean
  /** False where its files' modes or owners were changed, as in a store made read-only, so that links would show wrong ones. */
  readonly linkable: boolean
}

export const filesOf = (entry: string): string => `${entry}${sep}files`
export const indexFileOf = (entry: string): string => `${entry}${sep}index.json`
/** Kept so that a file which a script has written to through a link can be put right. Older entries have none. */
export const tarballOf = (entry: string): string => `${entry}${sep}package.tgz`
export const modeOf = (executable: 0 | 1): number => (executable ? 0o755 : 0o644)

export const readIndex = (entry: string): EntryIndex =>
  JSON.parse(readFileSync(indexFileOf(entry), "utf8")) as EntryIndex

export function describeEntry(entry: string, index: EntryIndex, linkable: boolean): StoredPackage {
  const { hash, name, version, builds, folders, files } = index
  const shipsModules = folders.includes("node_modules")
  return { entry, hash, name, version, builds, linkable, shipsModules, fileCount: files.length }
}

/** Whether a path from an archive or an index stays inside the folder that it is joined to, on every system. */
export const isContained = (path: string): boolean => !/(?:^|[\\/])\.\.(?:$|[\\/])|^[\\/]|\0/.test(path)

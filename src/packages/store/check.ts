// Hard links share edits, so an entry is checked before each use. Runs in workers.

import { lstatSync, readFileSync } from "node:fs"
import { sep } from "node:path"
import { crc32 } from "node:zlib"
import { isDenied } from "../../system/files/absent.ts"
import { isSameFile } from "../../system/files/copy.ts"
import {
  describeEntry,
  filesOf,
  type IndexedFile,
  indexFileOf,
  isContained,
  modeOf,
  readIndex,
  type StoredPackage
} from "./entry.ts"
import { entriesFor } from "./integrity.ts"

const hasModes = sep === "/"

type Owner = Readonly<Record<"uid" | "gid", number>>

/** Whether a file has the mode that it was unpacked with, and the owner of its entry's index, which nothing links to. */
export const hasOriginalAccess = (stats: Owner & { readonly mode: number }, executable: 0 | 1, owner: Owner): boolean =>
  !hasModes || ((stats.mode & 0o7777) === modeOf(executable) && stats.uid === owner.uid && stats.gid === owner.gid)

/** Whether a file was overwritten by a later one of its archive, on a file system that ignores the case of names. */
export function isCaseTwin(folder: string, path: string, files: readonly IndexedFile[]): boolean {
  const folded = path.toLowerCase()
  const [last = path] = files.findLast(([other]) => other.toLowerCase() === folded) ?? []
  return last !== path && isSameFile(`${folder}/${path}`, `${folder}/${last}`)
}

/** Undefined where the entry is missing or damaged. Only a file whose time is off is read, unless `thorough`. */
export function checkEntry(entry: string, hash: string | undefined, thorough: boolean): StoredPackage | undefined {
  try {
    const owner = lstatSync(indexFileOf(entry), { throwIfNoEntry: false })
    if (!owner) return undefined
    const index = readIndex(entry)
    if ((hash !== undefined && index.hash !== hash) || !index.folders.every(isContained)) return undefined
    const [from, until] = index.written
    const base = `${filesOf(entry)}/`
    let linkable = true
    for (const { 0: path, 1: size, 2: checksum, 3: executable } of index.files) {
      const stats = lstatSync(base + path)
      if (!stats.isFile() || !isContained(path)) return undefined
      const isSuspect = thorough || stats.mtimeMs < from || stats.mtimeMs > until
      const isAltered = stats.size !== size || (isSuspect && crc32(readFileSync(base + path)) !== checksum)
      if (isAltered && !isCaseTwin(base, path, index.files)) return undefined
      if (!hasOriginalAccess(stats, executable, owner)) linkable = false
    }
    return describeEntry(entry, index, linkable)
  } catch (cause) {
    if (isDenied(cause)) throw cause
    return undefined
  }
}

/** The sound entry for an integrity, if the store has one. */
export const findEntry = (integrity: string, store: string): StoredPackage | undefined =>
  entriesFor(store, integrity)
    .map(([entry, hash]) => checkEntry(entry, hash, false))
    .find(Boolean)

// Hard links share edits, so an entry is checked before each use. Runs in workers.
import { lstatSync, readFileSync } from "node:fs"
import { sep } from "node:path"
import { crc32 } from "node:zlib"
import { isDenied } from "../../system/files/absent.ts"
import { describeEntry, filesOf, indexFileOf, isContained, modeOf, readIndex, type StoredPackage } from "./entry.ts"
import { entriesFor } from "./integrity.ts"

const hasModes = sep === "/"

/** Undefined where the entry is missing or damaged. Only a file whose time is off is read, unless `thorough`. */
export function checkEntry(entry: string, hash: string | undefined, thorough: boolean): StoredPackage | undefined {
  try {
    if (!lstatSync(indexFileOf(entry), { throwIfNoEntry: false })) return undefined
    const index = readIndex(entry)
    if ((hash !== undefined && index.hash !== hash) || !index.folders.every(isContained)) return undefined
    const [from, until] = index.written
    const base = `${filesOf(entry)}/`
    let linkable = true
    for (const { 0: path, 1: size, 2: checksum, 3: executable } of index.files) {
      const stats = lstatSync(base + path)
      if (stats.size !== size || !stats.isFile() || !isContained(path)) return undefined
      const isSuspect = thorough || stats.mtimeMs < from || stats.mtimeMs > until
      if (isSuspect && crc32(readFileSync(base + path)) !== checksum) return undefined
      if (hasModes && (stats.mode & 0o777) !== modeOf(executable)) linkable = false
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

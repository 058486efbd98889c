import { Buffer } from "node:buffer"
import { lstatSync, readdirSync, readFileSync } from "node:fs"
import { crc32 } from "node:zlib"
import { bestEffort } from "../../model/best-effort.ts"
import { isCaseTwin } from "./check.ts"
import { type EntryIndex, type IndexedFile, readIndex } from "./entry.ts"
import { entriesFor } from "./integrity.ts"

function isUnedited(folder: string, file: IndexedFile, { written, files }: EntryIndex): boolean {
  const { 0: path, 1: size, 2: checksum } = file
  const stats = lstatSync(`${folder}/${path}`)
  if (!stats.isFile()) return false
  if (stats.size === size && stats.mtimeMs >= written[0] && stats.mtimeMs <= written[1]) return true
  const content = readFileSync(`${folder}/${path}`)
  if (crc32(content) === checksum || isCaseTwin(folder, path, files)) return true
  // Linking a command takes the carriage return off its first line.
  return crc32(Buffer.from(content.toString("latin1").replace(/^(#![^\n]*)\n/, "$1\r\n"), "latin1")) === checksum
}

/** Whether a folder holds the files that a store entry's index lists, and no others but in node_modules. */
export const isCopyOf = (entry: string, folder: string): boolean =>
  bestEffort(() => {
    const index = readIndex(entry)
    const known = new Set([...index.folders, ...index.files.map((file) => file[0])])
    const hasNoStrays = (prefix: string): boolean =>
      prefix === "node_modules/" ||
      readdirSync(`${folder}/${prefix}`).every((name) => known.has(prefix + name) || name === "node_modules")
    return (
      index.files.every((file) => isUnedited(folder, file, index)) &&
      ["", ...index.folders.map((inner) => `${inner}/`)].every(hasNoStrays)
    )
  }) ?? false

export interface PackageCopy {
  readonly integrity: string
  readonly folder: string
}

/** Whether a folder is still what was brought there from the store. Runs in workers. */
export const isIntactCopy = ({ integrity, folder }: PackageCopy, store: string): boolean =>
  entriesFor(store, integrity).some(([entry]) => isCopyOf(entry, folder))

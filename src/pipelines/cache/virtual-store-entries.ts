// A shared virtual store entry does not say which store entry it was made from, so it is matched by name and version.
import { Buffer } from "node:buffer"
import { lstatSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { crc32 } from "node:zlib"
import { packagesIn } from "../../install/actual/list-modules.ts"
import { bestEffort } from "../../model/best-effort.ts"
import { filesOf, type IndexedFile, readIndex } from "../../packages/store/entry.ts"
import { foreignManifest } from "../../packages/store/manifests.ts"

export const identityOf = (facts: {
  readonly name?: string | undefined
  readonly version?: string | undefined
}): string => `${facts.name}@${facts.version}`

/** The one package in a virtual store entry that is not a link. */
export function packageOfEntry(storeEntry: string): { readonly folder: string; readonly identity: string } | undefined {
  const found = packagesIn(storeEntry, "node_modules").find(({ isLink }) => !isLink)
  const folder = found && join(storeEntry, found.location)
  const manifest = folder === undefined ? undefined : foreignManifest(folder)
  return folder !== undefined && manifest ? { folder, identity: identityOf(manifest) } : undefined
}

function isSameFile(entry: string, folder: string, [path, , checksum]: IndexedFile): boolean {
  const [ours, stored] = [folder, filesOf(entry)].map((base) => lstatSync(join(base, path), { bigint: true }))
  if (ours?.ino && ours.ino === stored?.ino && ours.dev === stored.dev) return true
  const content = readFileSync(join(folder, path))
  if (crc32(content) === checksum) return true
  // Linking a command takes the carriage return off its first line.
  return crc32(Buffer.from(content.toString("latin1").replace(/^(#![^\n]*)\n/, "$1\r\n"), "latin1")) === checksum
}

/** Whether a folder holds the files of a store entry that is known to be sound. */
export const isCopyOf = (entry: string, folder: string): boolean =>
  bestEffort(() => readIndex(entry).files.every((file) => isSameFile(entry, folder, file))) ?? false

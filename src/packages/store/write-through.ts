// A write to a hard link reaches the store and every project that links the file. This takes such writes back.
import { chmodSync, chownSync, linkSync, lstatSync, readFileSync, type Stats, utimesSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { crc32 } from "node:zlib"
import { bestEffort } from "../../model/best-effort.ts"
import { entriesOf, unlessAbsent } from "../../system/files/absent.ts"
import { copyToNewFile, isSameFile } from "../../system/files/copy.ts"
import { remove } from "../../system/files/remove.ts"
import { temporaryFileFor, temporaryFolderIn } from "../../system/files/temporary.ts"
import { writeThenRename } from "../../system/files/write-then-rename.ts"
import { hasOriginalAccess, isCaseTwin } from "./check.ts"
import { filesOf, type IndexedFile, indexFileOf, isContained, modeOf, readIndex, tarballOf } from "./entry.ts"
import { unpackIntoStore } from "./unpack.ts"

/** A package folder whose files are links to those of a store entry. */
export interface LinkedPackage {
  readonly entry: string
  readonly folder: string
  /** Tell whether the entry, or the folder, has been replaced since. */
  readonly entryId: string
  readonly folderId: string
}

function idOf(path: string): string {
  const stats = unlessAbsent(() => lstatSync(path, { bigint: true }))
  return stats ? `${stats.ino} ${stats.isDirectory() ? stats.birthtimeMs : stats.mtimeMs}` : ""
}

/** Undefined where a write to the folder could not be taken back, because the entry is another or has no tarball. */
export function linkedPackage(entry: string, folder: string): LinkedPackage | undefined {
  const isLinked = isSameFile(join(filesOf(entry), "package.json"), join(folder, "package.json"))
  if (!isLinked || idOf(tarballOf(entry)) === "") return undefined
  return { entry, folder, entryId: idOf(indexFileOf(entry)), folderId: idOf(folder) }
}

/** Puts a copy of `source` in the place of a link, with the link's mode, owner and time. */
function breakLink(path: string, stats: Stats, source: string = path): void {
  writeThenRename(path, temporaryFileFor(path), (temporary) => {
    copyToNewFile(source, temporary)
    bestEffort(() => chownSync(temporary, stats.uid, stats.gid))
    chmodSync(temporary, stats.mode)
    utimesSync(temporary, stats.atime, stats.mtime)
  })
}

/** Gives a package folder files of its own, and lists those of them that were last written after `since`. */
export function breakLinks(folder: string, shipsModules: boolean, since: number): string[] {
  const visit = (prefix: string): string[] =>
    entriesOf(join(folder, prefix)).flatMap((child) => {
      const [inner, path] = [prefix + child.name, join(folder, prefix, child.name)]
      if (child.isDirectory()) return inner === "node_modules" && !shipsModules ? [] : visit(`${inner}/`)
      const stats = lstatSync(path)
      if (!stats.isFile() || stats.nlink === 1) return []
      breakLink(path, stats)
      return stats.mtimeMs >= since ? [inner] : []
    })
  return visit("")
}

const hasContent = (path: string, [, , checksum]: IndexedFile): boolean =>
  bestEffort(() => crc32(readFileSync(path))) === checksum

/** Deno, like some file systems, rounds the time of a change down to the second. */
const latestChange = ({ ctimeMs }: Stats): number => (ctimeMs % 1000 === 0 ? ctimeMs + 1000 : ctimeMs)

/** Lends a folder with the entry's files as they are in its tarball. */
async function withOriginals(entry: string, use: (originals: string) => void): Promise<void> {
  const store = temporaryFolderIn(join(entry, ".."))
  try {
    const job = { store, tarball: readFileSync(tarballOf(entry)), integrity: readIndex(entry).hash }
    use(filesOf((await unpackIntoStore(job)).entry))
  } finally {
    remove(store)
  }
}

/** For copies that were made while another project's script may have been writing to the entry. */
export async function resetCopies({ entry, folder }: LinkedPackage, paths: readonly string[]): Promise<void> {
  if (paths.length === 0) return
  const suspect = new Set(paths)
  const wrong = readIndex(entry).files.filter(
    (file) => suspect.has(file[0]) && !hasContent(join(folder, file[0]), file)
  )
  if (wrong.length === 0) return
  await withOriginals(entry, (originals) => {
    for (const [path] of wrong) breakLink(join(folder, path), lstatSync(join(originals, path)), join(originals, path))
  })
}

/**
 * Leaves each file that was changed after `since` to the package's folder alone, and gives the store and all other
 * projects the original back. That is done in place, since nothing says where their links are.
 */
export async function takeBackWrites(linked: LinkedPackage, since: number): Promise<void> {
  const { entry, folder } = linked
  const owner = lstatSync(indexFileOf(entry), { throwIfNoEntry: false })
  // Another install may have found the entry damaged and replaced it. Then only our links lead to the old files.
  const isReplaced = idOf(indexFileOf(entry)) !== linked.entryId
  if (!owner || (isReplaced && idOf(folder) !== linked.folderId)) return
  const base = isReplaced ? folder : filesOf(entry)
  const { files, written } = readIndex(entry)
  const changed = files.filter((file) => {
    const stats = unlessAbsent(() => lstatSync(`${base}/${file[0]}`, { throwIfNoEntry: false }))
    if (!stats?.isFile() || latestChange(stats) < since || (isReplaced && stats.nlink === 1)) return false
    const looksUnwritten =
      stats.ctimeMs < since && stats.size === file[1] && stats.mtimeMs >= written[0] && stats.mtimeMs <= written[1]
    const isAsItWas =
      hasOriginalAccess(stats, file[3], owner) && (looksUnwritten || hasContent(join(base, file[0]), file))
    return !isAsItWas && isContained(file[0]) && !isCaseTwin(base, file[0], files)
  })
  if (changed.length === 0) return

  await withOriginals(entry, (originals) => {
    for (const file of changed) {
      const [shared, ours, original] = [join(base, file[0]), join(folder, file[0]), join(originals, file[0])]
      // Keeps a way to the shared file once ours has been replaced.
      const held = temporaryFileFor(original)
      linkSync(shared, held)
      const stats = lstatSync(held)
      if (isSameFile(held, ours)) breakLink(ours, stats)
      if (stats.uid !== owner.uid || stats.gid !== owner.gid) chownSync(held, owner.uid, owner.gid)
      chmodSync(held, modeOf(file[3]))
      if (!hasContent(held, file)) writeFileSync(held, readFileSync(original))
      utimesSync(held, stats.atime, (written[0] + written[1]) / 2000)
    }
  })
}

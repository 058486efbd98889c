// Verifies a tarball and unpacks it into a temporary folder, which one rename makes visible. Runs in workers.

import { closeSync, fchmodSync, fstatSync, mkdirSync, openSync, readFileSync, writeFileSync, writeSync } from "node:fs"
import { join, sep } from "node:path"
import { crc32 } from "node:zlib"
import { bestEffort } from "../../model/best-effort.ts"
import { inMiB, limits } from "../../model/limits.ts"
import type { Manifest } from "../../model/manifest.ts"
import { codeOf, unlessAbsent } from "../../system/files/absent.ts"
import { remove, rename, renameToNewFolder } from "../../system/files/remove.ts"
import { temporaryFolderIn } from "../../system/files/temporary.ts"
import { decodeText } from "../../system/files/text-encoding.ts"
import { JobError } from "../workers/job-error.ts"
import { type FileSink, readArchive } from "./archive.ts"
import { checkEntry } from "./check.ts"
import {
  describeEntry,
  type EntryIndex,
  filesOf,
  type IndexedFile,
  indexFileOf,
  isContained,
  modeOf,
  type StoredPackage,
  tarballOf
} from "./entry.ts"
import { algorithmOf, folderNameOf, hashOf, strongestHashes } from "./integrity.ts"

interface UnpackJob {
  readonly store: string
  readonly tarball: Uint8Array
  /** Undefined where nothing says what the hash should be. */
  readonly integrity: string | undefined
}

function verifiedHash({ tarball, integrity }: UnpackJob): string {
  if (integrity === undefined) return hashOf(tarball)
  const wanted = strongestHashes(integrity)
  if (wanted[0] === undefined) throw new JobError("EINTEGRITY", `"${integrity}" holds no hash that can be checked`)
  const actual = hashOf(tarball, algorithmOf(wanted[0]))
  if (wanted.includes(actual)) return actual
  throw new JobError(
    "EINTEGRITY",
    `The tarball fails its integrity check\nwanted ${wanted.join(" ")}\n   got ${actual}`
  )
}

/** Nearly every name: some plain segments, none of which begins with a dot. */
const isTidy = /^[\w@-][\w@.-]*(?:\/[\w@-][\w@.-]*){1,16}$/

/** The path inside the package, without the archive's top folder; undefined for one that would leave it. */
function pathInPackage(name: string): string | undefined {
  if (isTidy.test(name)) return name.slice(name.indexOf("/") + 1)
  const segments = (sep === "/" ? name : name.replaceAll("\\", "/").replaceAll(":", "_")).split("/").slice(1)
  if (segments.length > limits.pathDepth) {
    throw new JobError("ETOOLARGE", `The archive nests deeper than ${limits.pathDepth} folders`)
  }
  const path = segments.filter((segment) => segment !== "" && segment !== ".").join("/")
  return path === "" || name.endsWith("/") || !isContained(path) ? undefined : path
}

async function writeFiles(
  tarball: Uint8Array,
  base: string
): Promise<Pick<EntryIndex, "files" | "folders" | "written">> {
  const files = new Map<string, IndexedFile>()
  const folders = new Set<string>()
  const npmignores = new Set<string>()
  let startedAt: number | undefined
  let umaskInterferes = false
  let open: number | undefined
  const makeParents = (path: string): void => {
    const parent = path.slice(0, Math.max(path.lastIndexOf("/"), 0))
    if (parent === "" || folders.has(parent)) return
    makeParents(parent)
    mkdirSync(base + parent, { recursive: true })
    folders.add(parent)
  }
  const receive = (name: string, mode: number): FileSink | undefined => {
    const given = pathInPackage(name)
    const path = given?.endsWith(".gitignore") ? given.replace(/(^|\/)\.gitignore$/, "$1.npmignore") : given
    if (path === undefined || (path !== given && npmignores.has(path))) return undefined
    if (given?.endsWith(".npmignore")) npmignores.add(given)
    const executable = mode & 0o100 ? 1 : 0
    makeParents(path)
    const descriptor = openSync(base + path, "w", modeOf(executable))
    open = descriptor
    if (startedAt === undefined) {
      const stats = fstatSync(descriptor)
      startedAt = stats.mtimeMs
      umaskInterferes = (stats.mode & 0o777) !== modeOf(executable)
    }
    if (umaskInterferes || executable || files.has(path)) fchmodSync(descriptor, modeOf(executable))
    let size = 0
    let checksum = 0
    return {
      write: (chunk) => {
        for (let written = 0; written < chunk.length; ) written += writeSync(descriptor, chunk, written)
        size += chunk.length
        checksum = crc32(chunk, checksum)
      },
      close: () => {
        open = undefined
        closeSync(descriptor)
        files.set(path, [path, size, checksum, executable])
      }
    }
  }
  try {
    await readArchive(tarball, receive)
  } catch (cause) {
    if (!/^E(?:EXIST|ISDIR|NOTDIR|NAMETOOLONG)$/.test(codeOf(cause) ?? "")) throw cause
    const path = (cause as NodeJS.ErrnoException).path?.slice(base.length)
    throw new JobError("TAR_BAD_ARCHIVE", `The archive has a path that is too long, or both file and folder: ${path}`)
  } finally {
    if (open !== undefined) closeSync(open)
  }
  const manifest = files.get("package.json")
  if (manifest && files.delete("package.json")) files.set("package.json", manifest)
  return { files: [...files.values()], folders: [...folders], written: [startedAt ?? 0, Date.now() + 1] }
}

function factsOf(base: string, files: readonly IndexedFile[]): Pick<EntryIndex, "name" | "version" | "builds"> {
  if (files.length === 0) throw new JobError("TAR_BAD_ARCHIVE", "The archive holds no files")
  if ((files.findLast((file) => file[0] === "package.json")?.[1] ?? 0) > limits.manifestBytes) {
    throw new JobError("ETOOLARGE", `The archive's package.json is larger than ${inMiB(limits.manifestBytes)}`)
  }
  const manifest = bestEffort(() => JSON.parse(decodeText(readFileSync(`${base}package.json`)).text) as Manifest | null)
  const { name, version, scripts, gypfile } = manifest ?? {}
  const hasGyp = gypfile !== false && files.some((file) => file[0] === "binding.gyp")
  return { name, version, builds: hasGyp || Boolean(scripts?.preinstall || scripts?.install || scripts?.postinstall) }
}

/** Another process may have got there first, or left an entry that has been damaged since. */
function publish(temporary: string, entry: string, index: EntryIndex): StoredPackage {
  const displaced: string[] = []
  try {
    for (let tries = 1; ; tries++) {
      try {
        renameToNewFolder(temporary, entry)
        return describeEntry(entry, index, true)
      } catch (cause) {
        if (tries > 3 || !["ENOTEMPTY", "EEXIST", "EPERM", "ENOTDIR"].includes(codeOf(cause) ?? "")) throw cause
      }
      const rival = checkEntry(entry, index.hash, false)
      if (rival) {
        displaced.push(temporary)
        return rival
      }
      const aside = `${temporary}-damaged-${tries}`
      unlessAbsent(() => rename(entry, aside))
      displaced.push(aside)
    }
  } finally {
    // Deleting comes last: a rival may have mended the entry just now, and be linking from its place.
    for (const folder of displaced) remove(folder)
  }
}

export async function unpackIntoStore(job: UnpackJob): Promise<StoredPackage> {
  const hash = verifiedHash(job)
  const temporary = temporaryFolderIn(job.store)
  const base = `${filesOf(temporary)}/`
  try {
    mkdirSync(base, { recursive: true })
    const content = await writeFiles(job.tarball, base)
    const index: EntryIndex = { hash, ...factsOf(base, content.files), ...content }
    writeFileSync(tarballOf(temporary), job.tarball)
    writeFileSync(indexFileOf(temporary), JSON.stringify(index))
    return publish(temporary, join(job.store, folderNameOf(hash)), index)
  } catch (cause) {
    bestEffort(() => remove(temporary))
    throw cause
  }
}

// Brings packages from the store into node_modules. Runs in workers.
import { chmodSync, constants, copyFileSync, linkSync, mkdirSync, readdirSync } from "node:fs"
import { codeOf } from "../../system/files/absent.ts"
import { copyToNewFile } from "../../system/files/copy.ts"
import { rename, renameToNewFolder } from "../../system/files/remove.ts"
import { filesOf, modeOf, readIndex } from "./entry.ts"

export type ImportMethod = "clone" | "hardlink" | "copy"

export interface PackageImport {
  readonly entry: string
  readonly fileCount: number
  readonly destination: string
  /** Whether the files will be changed, and so must not be shared. */
  readonly isPrivate: boolean
  /** Folders of the tarball to leave out, because another package goes there. */
  readonly without: readonly string[]
  /** A folder that has the package's files already, and need only be moved. */
  readonly staged?: string | undefined
}

/** Failures that would meet every method alike. */
const isFatal = (cause: unknown): boolean => ["ENOSPC", "EDQUOT", "ENOENT"].includes(codeOf(cause) ?? "")

function importFile(methods: ImportMethod[], from: string, to: string, mode: number, isPrivate: boolean): void {
  if (methods[0] === "clone") {
    try {
      copyFileSync(from, to, constants.COPYFILE_FICLONE_FORCE)
      chmodSync(to, mode)
      return
    } catch (cause) {
      if (isFatal(cause)) throw cause
      methods.shift()
    }
  }
  if (methods[0] === "hardlink" && !isPrivate) {
    try {
      linkSync(from, to)
      return
    } catch (cause) {
      if (isFatal(cause)) throw cause
      // Two names that differ by case are one file on some systems, and the store has it only once too.
      if (codeOf(cause) === "EEXIST") return
      if (codeOf(cause) !== "EMLINK") methods.shift()
    }
  }
  try {
    copyToNewFile(from, to)
  } catch (cause) {
    // As above: the same file, under a name that differs by case.
    if (codeOf(cause) !== "EEXIST") throw cause
  }
  chmodSync(to, mode)
}

/** False where the destination is on another volume. */
function moveIntoPlace(staged: string, destination: string): boolean {
  try {
    renameToNewFolder(staged, destination)
  } catch (cause) {
    if (codeOf(cause) === "EXDEV") return false
    if (codeOf(cause) !== "ENOTEMPTY" && codeOf(cause) !== "EEXIST") throw cause
    // The folder has been made for the packages that go into its node_modules.
    for (const name of readdirSync(staged)) rename(`${staged}/${name}`, `${destination}/${name}`)
  }
  return true
}

/** `methods` are tried in their order, and one that fails is struck off. Copying is always the last resort. */
export function importPackage(
  { entry, destination, isPrivate, without, staged }: PackageImport,
  methods: ImportMethod[]
): void {
  if (staged !== undefined && moveIntoPlace(staged, destination)) return
  const { folders, files } = readIndex(entry)
  const [from, to] = [`${filesOf(entry)}/`, `${destination}/`]
  const isWanted = (path: string): boolean =>
    without.length === 0 || !without.some((folder) => `${path}/`.startsWith(`${folder}/`))
  mkdirSync(destination, { recursive: true })
  for (const folder of folders) if (isWanted(folder)) mkdirSync(to + folder, { recursive: true })
  for (const { 0: path, 3: executable } of files) {
    if (isWanted(path)) importFile(methods, from + path, to + path, modeOf(executable), isPrivate)
  }
}

export function stagePackages(job: {
  readonly imports: readonly PackageImport[]
  readonly methods: ImportMethod[]
}): void {
  for (const each of job.imports) importPackage(each, job.methods)
}

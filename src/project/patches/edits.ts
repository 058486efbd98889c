// Applies a unified diff in memory, so that one that does not fit has changed nothing. Both the diff and the files
// are read as Latin-1, which leaves every byte as it is, whatever their real encoding.
import { Buffer } from "node:buffer"
import { readFileSync, statSync } from "node:fs"
import { join } from "node:path"
import { applyPatch, FILE_HEADERS_ONLY, formatPatch, parsePatch, type StructuredPatch } from "diff"
import { ManifestError, messageOf } from "../../model/errors.ts"
import { isOutside, joinLocation } from "../../model/location.ts"
import { unlessAbsent } from "../../system/files/absent.ts"
import { asBuffer } from "../../system/files/bytes.ts"

/** New contents by their paths in a package; undefined for a file that is deleted. */
export type FileEdits = ReadonlyMap<string, Uint8Array | undefined>

export interface PatchFile {
  readonly file: string
  readonly bytes: Uint8Array
}

export const noFile = "/dev/null"

/** The library trims names, and would take the byte A0 for a space. Written as Latin-1, its stand-in is A0 again. */
const textOf = (bytes: Uint8Array): string => asBuffer(bytes).toString("latin1").replaceAll("\u00a0", "\u01a0")

const failed = (file: string, message: string, hint?: string): ManifestError =>
  new ManifestError({ code: "EPATCHFAILED", message, file, hint })

const bareHeader =
  /^diff --git "?a\/(.+?)"? "?b\/\1"?\r?\n(new|deleted) file mode \d+(?:\r?\nindex .*)?(?=\s*^diff --git |\s*(?![\s\S]))/gm

/** Git has only a header for a new empty file, and may for a deleted one. The library would pass over both. */
const withFileNames = (text: string): string =>
  text.replace(bareHeader, (header, path: string, kind: string) =>
    kind === "new" ? `${header}\n--- ${noFile}\n+++ b/${path}` : `${header}\n--- a/${path}\n+++ ${noFile}`
  )

/** `git format-patch` signs each commit with git's version. The next one's mail headers may follow. */
const mailFooter = /^-- \r?\n\d+\.\d[\s\S]*?(?=^diff --git |(?![\s\S]))/gm

/** One part for each file that it changes. Throws a ManifestError. */
function partsOf({ file, bytes }: PatchFile): StructuredPatch[] {
  const text = textOf(bytes).replace(mailFooter, "")
  const unsupported = /^(?:(?:rename|copy) from .*|GIT binary patch|Binary files .* differ)\r?$/m.exec(text)?.[0]
  if (unsupported) {
    const hint = "A patch can only change, add and delete text files. Make it with git diff --no-renames."
    throw failed(file, `The patch has a change that cannot be applied: ${unsupported}`, hint)
  }
  let parts: StructuredPatch[]
  try {
    parts = parsePatch(withFileNames(text)).filter(
      ({ oldFileName, newFileName, hunks }) => oldFileName || newFileName || hunks[0]
    )
  } catch (cause) {
    throw failed(file, `The patch is damaged: ${messageOf(cause)}`)
  }
  if (parts.length === 0 && /\S/.test(text) && !/^diff --git /m.test(text)) {
    throw failed(file, "The patch is not a unified diff")
  }
  return parts
}

function pathIn(name: string | undefined, file: string): string | undefined {
  if (!name || name === noFile) return undefined
  // Git writes the bytes beyond ASCII in octal.
  const bytes = name.replace(/\\([23][0-7]{2})/g, (_, octal: string) => String.fromCharCode(Number.parseInt(octal, 8)))
  const written = Buffer.from(bytes.replace(/^[ab]\//, ""), "latin1").toString()
  const path = joinLocation("", written)
  if (path === "" || isOutside(path) || path.includes("\0")) {
    const message = `The patch names ${written}, which is outside its package`
    throw new ManifestError({ code: "EPATCHUNSAFE", message, file })
  }
  // It may be a separator, a part of the name or one of git's escapes, and each means another file.
  if (written.includes("\\")) {
    throw failed(
      file,
      `The patch names ${written}, which has a backslash`,
      "Write / between folders, or rename the file."
    )
  }
  return path
}

/** The same diff for a folder further down. Throws a ManifestError where it names a file outside that. */
export function withoutPrefix(patch: PatchFile, prefix: string): Uint8Array {
  const shorten = (name: string | undefined, side: string): string => {
    const path = name?.replace(/^[ab]\//, "") ?? noFile
    if (path === noFile) return path
    if (path.startsWith(prefix)) return `${side}/${path.slice(prefix.length)}`
    throw failed(patch.file, `The patch changes ${path}, which is not in ${prefix}`)
  }
  const parts = partsOf(patch).map((part) => {
    const names = { oldFileName: shorten(part.oldFileName, "a"), newFileName: shorten(part.newFileName, "b") }
    return formatPatch({ ...part, ...names }, FILE_HEADERS_ONLY)
  })
  return Buffer.from(parts.join(""), "latin1")
}

function describeMisfit(source: string, part: StructuredPatch): string {
  const at = part.hunks.findIndex(
    (_, last) => applyPatch(source, { ...part, hunks: part.hunks.slice(0, last + 1) }) === false
  )
  return `hunk ${at + 1} of ${part.hunks.length}, at line ${part.hunks[at]?.oldStart}, does not match`
}

/** What a patch makes of the package `label` in `folder`, which is only read. Throws a ManifestError. */
export function editsOf(patch: PatchFile, folder: string, label: string): FileEdits {
  const edits = new Map<string, Buffer | undefined>()
  const misfit = (problem: string): ManifestError =>
    failed(patch.file, `The patch does not fit ${label}: ${problem}`, "Mend it, or see ws-effect patch --help.")
  const statsOf = (path: string) => unlessAbsent(() => statSync(join(folder, path)))
  const read = (path: string): Buffer | undefined => {
    if (edits.has(path)) return edits.get(path)
    return statsOf(path)?.isFile() ? readFileSync(join(folder, path)) : undefined
  }
  for (const part of partsOf(patch)) {
    const [from, to] = [pathIn(part.oldFileName, patch.file), pathIn(part.newFileName, patch.file)]
    const path = to ?? from
    if (path === undefined) throw failed(patch.file, "The patch has a hunk that names no file")
    const before = read(path)
    if (from === undefined && before) throw misfit(`it adds ${path}, which exists`)
    if (from !== undefined && !before) throw misfit(`there is no ${path}`)
    const source = before ? textOf(before) : ""
    const after = applyPatch(source, part)
    if (after === false) throw misfit(`in ${path}, ${describeMisfit(source, part)}`)
    edits.set(path, to === undefined ? undefined : Buffer.from(after, "latin1"))
  }
  return edits
}

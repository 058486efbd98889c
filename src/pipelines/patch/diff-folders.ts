import { Buffer, isUtf8 } from "node:buffer"
import { readFileSync, statSync } from "node:fs"
import { join } from "node:path"
import { createTwoFilesPatch, FILE_HEADERS_ONLY } from "diff"
import { UsageError } from "../../model/errors.ts"
import { noFile } from "../../project/patches/edits.ts"
import { entriesOf } from "../../system/files/absent.ts"
import { updateNoteName } from "./edit-folder.ts"

export interface FolderDiff {
  /** The patch, as npm writes it. Empty where nothing differs. */
  readonly text: string
  /** The paths that differ in a way that no patch can hold. */
  readonly leftOut: readonly string[]
}

/** The plain files of a package, and the links and the tools' folders that are passed over. */
function listFolder(folder: string): { files: Set<string>; others: Set<string> } {
  const [files, others] = [new Set<string>(), new Set<string>()]
  const visit = (prefix: string): void => {
    for (const entry of entriesOf(join(folder, prefix))) {
      const path = prefix + entry.name
      if (entry.isDirectory() && entry.name !== ".git") visit(`${path}/`)
      else (entry.isFile() ? files : others).add(path)
    }
  }
  visit("")
  return { files, others }
}

function diffOf(path: string, before: Buffer | undefined, after: Buffer | undefined): string {
  const [from, to] = [before ? `a/${path}` : noFile, after ? `b/${path}` : noFile]
  return createTwoFilesPatch(from, to, `${before ?? ""}`, `${after ?? ""}`, "", "", {
    headerOptions: FILE_HEADERS_ONLY
  })
}

const isExecutable = (file: string): boolean => (statSync(file).mode & 0o100) !== 0

/** Throws a UsageError where a file that is not text has changed. */
export function diffFolders(original: string, edited: string): FolderDiff {
  const [old, now] = [listFolder(original), listFolder(edited)]
  const leftOut = new Set(now.others)
  const parts: string[] = []
  for (const path of [...new Set([...old.files, ...now.files])].sort()) {
    if (path === updateNoteName || now.others.has(path)) continue
    const before = old.files.has(path) ? readFileSync(join(original, path)) : undefined
    const after = now.files.has(path) ? readFileSync(join(edited, path)) : undefined
    // What an install in the folder has added is no edit.
    const modules = /^(?:.*?\/)??node_modules(?=\/)/.exec(path)?.[0]
    if (modules !== undefined && !before) {
      leftOut.add(modules)
      continue
    }
    const wasExecutable = before !== undefined && isExecutable(join(original, path))
    if (after && isExecutable(join(edited, path)) !== wasExecutable) leftOut.add(`the mode of ${path}`)
    if (before && after?.equals(before)) continue
    // The dependencies were resolved from the manifest as it was published.
    if (path === "package.json") leftOut.add(path)
    else if ([before, after].every((bytes = Buffer.alloc(0)) => isUtf8(bytes))) parts.push(diffOf(path, before, after))
    else {
      const message = `${path} is not UTF-8 text, so a patch cannot hold its change`
      throw new UsageError({ code: "EPATCHBINARY", message, file: join(edited, path), hint: "Undo that change." })
    }
  }
  return { text: parts.join(""), leftOut: [...leftOut] }
}

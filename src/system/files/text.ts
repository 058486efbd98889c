import { readFileSync, statSync } from "node:fs"
import { SystemError } from "../../model/errors.ts"
import { inMiB } from "../../model/limits.ts"
import { unlessAbsent } from "./absent.ts"
import { stampFrom } from "./stamp.ts"
import { decodeText, type TextFile } from "./text-encoding.ts"

export * from "./text-encoding.ts"

export const notAFile = (file: string): SystemError =>
  new SystemError({ code: "EISDIR", message: "Expected a file, not a folder", file })

export const tooLarge = (file: string, maxBytes: number): SystemError =>
  new SystemError({ code: "ETOOLARGE", message: `The file is larger than ${inMiB(maxBytes)}`, file })

/** A file with the stamp that it had just before it was read. */
export interface StampedText {
  readonly file: TextFile
  readonly stamp: string
}

/** Reads a file that a person may have saved; undefined where there is none. */
export const readText = (path: string, maxBytes: number): TextFile | undefined => readStampedText(path, maxBytes)?.file

export function readStampedText(path: string, maxBytes: number): StampedText | undefined {
  const stats = unlessAbsent(() => statSync(path, { throwIfNoEntry: false }))
  if (!stats) return undefined
  if (stats.isDirectory()) throw notAFile(path)
  // A device has no size to check and may never end. /dev/null is a common way to say "no file".
  if (stats.isCharacterDevice() || stats.isBlockDevice()) return undefined
  if (stats.size > maxBytes) throw tooLarge(path, maxBytes)
  return { file: decodeText(readFileSync(path)), stamp: stampFrom(stats) }
}

import { mkdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs"
import { dirname } from "node:path"
import { bestEffort } from "../../model/best-effort.ts"
import { codeOf } from "./absent.ts"
import { digestOf } from "./digest.ts"
import { temporaryFileFor } from "./temporary.ts"
import { writeThenRename } from "./write-then-rename.ts"

/** A file name that stands for any text. */
export const hashedName = (text: string): string => digestOf(text).slice(0, 32)

export const readCacheFile = (path: string): string | undefined => bestEffort(() => readFileSync(path, "utf8"))

/** Marks a file as used just now, if it can be written. */
export const touch = (path: string): void => bestEffort(() => utimesSync(path, new Date(), new Date()))

/** Writes a file that can be made again, whole or not at all. */
export function writeCacheFile(path: string, content: string | Uint8Array): void {
  const write = (temporary: string): void => {
    try {
      writeFileSync(temporary, content)
    } catch (cause) {
      if (codeOf(cause) !== "ENOENT") throw cause
      mkdirSync(dirname(path), { recursive: true })
      writeFileSync(temporary, content)
    }
  }
  bestEffort(() => writeThenRename(path, temporaryFileFor(path), write))
}

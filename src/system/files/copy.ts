import { constants, copyFileSync, lstatSync } from "node:fs"
import { unlessAbsent } from "./absent.ts"

/**
 * Clones a file where that is possible, else copies it, and fails if `to` exists. A copy that may overwrite is
 * truncated first, and ext4 then writes it to disk as it is closed, which takes several times as long.
 */
export const copyToNewFile = (from: string, to: string): void =>
  copyFileSync(from, to, constants.COPYFILE_FICLONE | constants.COPYFILE_EXCL)

/** Whether two paths are names of one file, as hard links are. */
export function isSameFile(left: string, right: string): boolean {
  const [one, other] = [left, right].map((path) => unlessAbsent(() => lstatSync(path, { bigint: true })))
  return Boolean(one?.ino) && one?.ino === other?.ino && one?.dev === other?.dev
}

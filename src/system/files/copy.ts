import { constants, copyFileSync } from "node:fs"

/**
 * Clones a file where that is possible, else copies it, and fails if `to` exists. A copy that may overwrite is
 * truncated first, and ext4 then writes it to disk as it is closed, which takes several times as long.
 */
export const copyToNewFile = (from: string, to: string): void =>
  copyFileSync(from, to, constants.COPYFILE_FICLONE | constants.COPYFILE_EXCL)

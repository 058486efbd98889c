import { realpathSync } from "node:fs"
import { dirname } from "node:path"
import { unlessAbsent } from "./absent.ts"

/** A folder and each one above it, the nearest first. */
export const foldersFrom = (start: string): string[] =>
  dirname(start) === start ? [start] : [start, ...foldersFrom(dirname(start))]

/** A path with its links followed, or as it is where it leads to nothing. */
export const realPathOf = (path: string): string => unlessAbsent(() => realpathSync.native(path)) ?? path

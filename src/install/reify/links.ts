import { symlinkSync } from "node:fs"
import { dirname, relative } from "node:path"

/** Relative, so that the project can be moved. Windows gets a junction, which needs no privilege but is absolute. */
export function linkFolder(os: string, path: string, target: string, seenFrom: string = path): void {
  if (os === "win32") symlinkSync(target, path, "junction")
  else symlinkSync(relative(dirname(seenFrom), target) || ".", path)
}

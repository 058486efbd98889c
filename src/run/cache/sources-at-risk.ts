// A formatter's or a generator's `outputs` may cover files that people write. Outputs are not in the key, so an edit
// there still hits, and restoring would undo it. Running the script is always safe, so such a hit counts as a miss.
import { existsSync } from "node:fs"
import { dirname, join } from "node:path"
import { type GitView, isIgnored, withIgnoreFile } from "../../project/git/git-view.ts"
import type { GlobSet } from "../tasks/globs.ts"
import type { Output } from "./task-cache.ts"

/** The first of these outputs, about to be replaced or removed, that is on disk and may be someone's work. */
export function sourceAtRisk(
  folder: string,
  inputs: GlobSet,
  git: GitView,
  outputs: readonly Output[]
): string | undefined {
  const isNamedInput = (path: string): boolean =>
    inputs.verdict(path) === true &&
    inputs.searches.some(({ base }) => base !== "" && `${path}/`.startsWith(`${base}/`))
  const isAmongTracked = (file: string): boolean => {
    const parent = dirname(file)
    if (parent === folder || !git.isTracked(parent)) return false
    return !isIgnored(withIgnoreFile(git.rulesAbove(parent), parent), file, false)
  }
  return outputs.find(({ kind, path }) => {
    const file = join(folder, path)
    return kind !== "folder" && existsSync(file) && (isNamedInput(path) || git.isTracked(file) || isAmongTracked(file))
  })?.path
}

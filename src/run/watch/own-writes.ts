// No system says who wrote a file. Declared and ignored outputs are not watched at all; of the other files that
// change while tasks run, this tells the tasks' from a person's. In doubt it is an edit, which costs only a rerun.
import { basename, dirname } from "node:path"
import type { FileChange } from "./file-tree.ts"
import type { WatchScope } from "./scope.ts"

interface Verdicts {
  readonly edits: FileChange[]
  /** Files that are taken for outputs from now on, only because the reruns would never end. */
  readonly looping: string[]
}

export interface OwnWrites {
  /** `undeclared` has the folders of the workspaces in which a task without `outputs` has just run. */
  readonly afterRun: (changes: readonly FileChange[], scope: WatchScope, undeclared: ReadonlySet<string>) => Verdicts
  /** What changes while nothing runs is a person's, whatever was thought of it before. */
  readonly whileIdle: (changes: readonly FileChange[]) => void
}

/** Someone may well save a source during several runs in a row. */
const mostRuns = { tracked: 10, untracked: 3 }

export function ownWrites(): OwnWrites {
  const files = new Set<string>()
  const folders = new Set<string>()
  /** By folder, since a task may give its files new names each time. */
  let streaks = new Map<string, number>()
  let isFirstRun = true

  const looksMade = ({ path, kind, isInNewFolder }: FileChange, scope: WatchScope, home: string): boolean => {
    if (basename(path) === "package.json" || scope.isTracked(path)) return false
    if (kind === "touched") return isFirstRun
    return kind === "added" && (isInNewFolder || dirname(path) === home || folders.has(dirname(path)))
  }
  return {
    afterRun: (changes, scope, undeclared) => {
      const verdicts: Verdicts = { edits: [], looping: [] }
      const before = streaks
      streaks = new Map()
      for (const change of changes.filter(({ path }) => !files.has(path))) {
        const { path, kind } = change
        const home = scope.ownerOf(path).path
        const streak = (before.get(dirname(path)) ?? 0) + 1
        if (undeclared.has(home) && looksMade(change, scope, home)) {
          files.add(path)
          folders.add(dirname(path))
        } else if (kind === "touched") continue
        else if (streak < (scope.isTracked(path) ? mostRuns.tracked : mostRuns.untracked)) {
          streaks.set(dirname(path), streak)
          verdicts.edits.push(change)
        } else {
          files.add(path)
          verdicts.looping.push(path)
        }
      }
      isFirstRun = false
      return verdicts
    },
    whileIdle: (changes) => {
      for (const { path } of changes) {
        files.delete(path)
        folders.delete(dirname(path))
        streaks.delete(dirname(path))
      }
    }
  }
}

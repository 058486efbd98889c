import { existsSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import type { Project } from "../../project/workspaces/project.ts"
import { digestOf } from "../../system/files/digest.ts"
import { type FileDigester, fileDigester, seal } from "./digests.ts"
import { readSealed, taskCacheLayout, writeWhole } from "./local-cache.ts"

/** What earlier runs in this checkout learned. Losing it costs time and explanations, never a right result. */
export interface RunState {
  readonly digestFile: FileDigester
  /** The key under which a task last passed here. */
  readonly lastKey: (id: string) => string | undefined
  readonly recordKey: (id: string, key: string) => void
  readonly save: () => void
}

type Pairs = readonly (readonly [string, string])[]

export function openRunState({ root, config }: Pick<Project, "root" | "config">): RunState {
  const file = join(taskCacheLayout(config).projects, digestOf(root.path))
  const stored = readSealed(file) as { readonly digests: Pairs; readonly keys: Pairs } | undefined
  const [digests, keys] = [new Map(stored?.digests), new Map(stored?.keys)]
  const seen = new Set<string>()
  let hasChanged = false
  const digestFile = fileDigester(digests, () => {
    hasChanged = true
  })
  return {
    digestFile: (path, stats) => {
      seen.add(path)
      return digestFile(path, stats)
    },
    lastKey: (id) => keys.get(id),
    recordKey: (id, key) => {
      hasChanged ||= keys.get(id) !== key
      keys.set(id, key)
    },
    save: () => {
      if (!hasChanged) return
      const current = [...digests].filter(([path]) => seen.has(path) || existsSync(path))
      writeWhole(file, (temporary) => writeFileSync(temporary, seal({ digests: current, keys: [...keys] })))
    }
  }
}

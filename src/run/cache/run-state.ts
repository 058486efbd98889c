import { existsSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import type { Project } from "../../project/workspaces/project.ts"
import { digestOf } from "../../system/files/digest.ts"
import { type FileDigester, fileDigester, seal } from "./digests.ts"
import { readSealed, taskCacheLayout, writeWhole } from "./local-cache.ts"

/** The digests that earlier runs in this checkout worked out. Losing them costs time, never a right result. */
export interface RunState {
  readonly digestFile: FileDigester
  /** Calls `read` only if the digest of the folder's stamps is a new one. */
  readonly digestFolder: (path: string, stamps: string, areSettled: boolean, read: () => string) => string
  readonly save: () => void
}

type Checkout = Pick<Project, "root" | "config">

const stems = new WeakMap<Checkout, string>()

/** Where the cache keeps something that holds for one checkout only. */
export function checkoutPath(checkout: Checkout, suffix: string): string {
  const stem = stems.get(checkout) ?? join(taskCacheLayout(checkout.config).projects, digestOf(checkout.root.path))
  stems.set(checkout, stem)
  return `${stem}.${suffix}`
}

export function openRunState(checkout: Checkout): RunState {
  const file = checkoutPath(checkout, "digests")
  const digests = new Map(readSealed(file) as [string, string][] | undefined)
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
    digestFolder: (path, stamps, areSettled, read) => {
      seen.add(path)
      const known = digests.get(path)
      if (known?.startsWith(stamps)) return known.slice(stamps.length)
      const digest = read()
      if (areSettled) digests.set(path, stamps + digest)
      hasChanged ||= areSettled
      return digest
    },
    save: () => {
      if (!hasChanged) return
      const current = [...digests].filter(([path]) => seen.has(path) || existsSync(path))
      writeWhole(file, (temporary) => writeFileSync(temporary, seal(current)))
    }
  }
}

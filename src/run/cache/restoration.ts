// The restoring rule. An entry fits only if the disk can be made as the script would leave it by touching nothing
// but what the task itself made.
import { join } from "node:path"
import type { Owner } from "./output-owners.ts"
import { contentOf, foldersAbove, type Listing, type OutputArea, statsAt } from "./outputs.ts"
import type { CacheEntry, Output } from "./task-cache.ts"

/** What it takes to make the disk as an entry says. */
export interface Restoration {
  /** What other runs of the task made, and the script would clear away. */
  readonly stale: readonly Output[]
  readonly needed: readonly Output[]
  readonly isCleared: (folder: string) => boolean
}

export interface Situation extends Listing {
  readonly area: OutputArea
  readonly ownerOf: (path: string, content: string) => Owner
  /** The folders that the script was seen to empty in this checkout. */
  readonly cleared: readonly string[]
}

/** Something that the outputs do not list, such as a link above them, where a needed output has to go. */
function obstacleTo(
  { area, found }: Situation,
  needed: readonly Output[],
  stale: readonly Output[]
): string | undefined {
  const going = new Set(stale.map(({ path }) => path))
  const statsOf = (path: string): ReturnType<typeof statsAt> =>
    [path, ...foldersAbove(path)].some((step) => going.has(step)) ? undefined : statsAt(join(area.workspace.path, path))
  const folders = new Set(
    needed.flatMap(({ kind, path }) => [...(kind === "folder" ? [path] : []), ...foldersAbove(path)])
  )
  return (
    [...folders].find((folder) => statsOf(folder)?.isDirectory() === false) ??
    needed.find(({ kind, path }) => kind !== "folder" && !found.has(path) && statsOf(path))?.path
  )
}

/** Gives the reason instead where the script has to run. */
export function restorationOf(situation: Situation, entry: CacheEntry): Restoration | string {
  const { found, ownerOf } = situation
  const { outputs, kept = [] } = entry
  const differs = (output: Output): boolean => found.get(output.path)?.content !== contentOf(output)
  const changed = kept.find(differs)
  if (changed) return `${changed.path} ${found.has(changed.path) ? "changed" : "was removed"}`

  const wanted = new Map([...outputs, ...kept].map((output) => [output.path, output]))
  const cleared = new Set([...situation.cleared, ...(entry.cleared ?? [])])
  const isCleared = (folder: string): boolean => [folder, ...foldersAbove(folder)].some((one) => cleared.has(one))
  const isOnTheWay = (folder: string): boolean => outputs.some(({ path }) => path.startsWith(`${folder}/`))
  const stale: Output[] = []
  for (const [path, { output, content }] of found) {
    const instead = wanted.get(path)
    if (instead ? !differs(instead) : output.kind === "folder" && isOnTheWay(path)) continue
    const owner = ownerOf(path, content)
    if (owner === "another task" && !instead) continue
    if (owner !== "task") return `${path} is among its outputs, and is not as the task made it`
    if (instead?.kind === "file" && output.kind === "file") continue
    if (!instead && !isCleared(path)) return `another run left ${path}, which the script may keep or remove`
    stale.push(output)
  }
  const needed = outputs.filter(differs)
  const obstacle = needed.length > 0 ? obstacleTo(situation, needed, stale) : undefined
  return obstacle === undefined ? { stale, needed, isCleared } : `${obstacle} is in the way of its outputs`
}

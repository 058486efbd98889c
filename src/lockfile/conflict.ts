import { compareVersions } from "../model/versions.ts"
import type { LockEntries, LockEntry } from "./lockfile.ts"

export const hasConflictMarkers = (text: string): boolean => text.includes("<<<<<<<") && /^<{7}/m.test(text)

/** The two files that git could not merge. The common ancestor of a diff3 hunk belongs to neither. */
export function sidesOf(text: string): [ours: string, theirs: string] {
  const ours: string[] = []
  const theirs: string[] = []
  let takers = [ours, theirs]
  // .gitattributes can make markers longer. Those longer than the first come from the ancestor's own conflicts.
  const size = /^<{7,}/m.exec(text)?.[0].length ?? 7
  const markerLine = new RegExp(`^([<|=>])\\1{${size - 1}}(?:\\s|$)`)
  for (const line of text.split(/\r?\n/)) {
    const marker = markerLine.exec(line)?.[1]
    if (marker === "<") takers = [ours]
    else if (marker === "|") takers = []
    else if (marker === "=") takers = [theirs]
    else if (marker === ">") takers = [ours, theirs]
    // Dropped lines stay as blanks, so that an error's line number is the file's.
    for (const side of [ours, theirs]) side.push(marker === undefined && takers.includes(side) ? line : "")
  }
  return [ours.join("\n"), theirs.join("\n")]
}

/** Whole entries from both sides, never a mix of their fields. Of two for one place, the newer gets it. */
export function mergeEntries(ours: LockEntries, theirs: LockEntries): LockEntries {
  const merged = new Map<string, LockEntry>(Object.entries(ours))
  for (const [location, entry] of Object.entries(theirs)) {
    const rival = merged.get(location)
    if (!rival || (compareVersions(entry.version, rival.version) ?? 0) > 0) merged.set(location, entry)
  }
  return Object.fromEntries(merged)
}

import { statSync } from "node:fs"
import { isDenied } from "./absent.ts"

// Not Node's `Stats`: the public declarations reach this file, and must compile without @types/node.
type StampedFacts = Readonly<Record<"mtimeMs" | "ctimeMs" | "size" | "ino", number>>

export const stampFrom = ({ mtimeMs, ctimeMs, size, ino }: StampedFacts): string =>
  `${mtimeMs} ${ctimeMs} ${size} ${ino}`

/** Changes whenever the file, or the list of a folder's entries, does. Empty where there is nothing. */
export function stampOf(path: string): string {
  try {
    const stats = statSync(path, { throwIfNoEntry: false })
    return stats ? stampFrom(stats) : ""
  } catch (cause) {
    if (isDenied(cause)) throw cause
    return ""
  }
}

/** Paths with the stamps they had just before they were read. */
export type Stamps = ReadonlyMap<string, string>

export function areCurrent(stamps: Iterable<readonly [string, string]>): boolean {
  for (const [path, stamp] of stamps) if (stampOf(path) !== stamp) return false
  return true
}

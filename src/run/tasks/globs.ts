import { posix } from "node:path"
import micromatch from "micromatch"

interface Glob {
  /** The part before any wildcard, where a search starts. */
  readonly base: string
  /** How many levels below `base` a match can begin. */
  readonly depth: number
  /** Whether it takes in all that is in `base`. */
  readonly isWholeFolder: boolean
}

/** Globs from a workspace's folder. A folder stands for all that is in it, and `!` takes back earlier matches. */
export interface GlobSet {
  readonly written: readonly string[]
  readonly searches: readonly Glob[]
  readonly hasExclusions: boolean
  /** What the last glob to match a path says of it; undefined where none does. */
  readonly verdict: (path: string) => boolean | undefined
}

const normalize = (glob: string): string =>
  posix
    .normalize(glob)
    .replace(/(?<=.)\/$/, "")
    .replace(/^\.$/, "**")

function searchOf(glob: string): Glob {
  const { base, glob: rest } = micromatch.scan(glob)
  return { base, depth: rest.includes("**") ? Infinity : rest.split("/").length, isWholeFolder: /^\**$/.test(rest) }
}

export function compileGlobs(written: readonly string[]): GlobSet {
  const rules = written.flatMap((text) => {
    const includes = !text.startsWith("!")
    const bare = (includes ? text : text.slice(1)).replaceAll("\\", "/")
    return micromatch.braces(bare, { expand: true }).map((alternative) => {
      const glob = normalize(alternative)
      const patterns = [glob, `${glob}/**`].map((form) => micromatch.makeRe(form, { dot: true, windows: false }))
      const { base } = searchOf(glob)
      // Folders like `app/(shop)` read as patterns but are meant as they stand.
      const literal = glob.replace(/\/\*\*(?:\/\*)?$/, "")
      const matches = (path: string): boolean =>
        path.startsWith(base) && (`${path}/`.startsWith(`${literal}/`) || patterns.some((one) => one.test(path)))
      return { glob, includes, matches }
    })
  })
  return {
    written,
    searches: rules.filter(({ includes }) => includes).map(({ glob }) => searchOf(glob)),
    hasExclusions: rules.some(({ includes }) => !includes),
    verdict: (path) => rules.findLast(({ matches }) => matches(path))?.includes
  }
}

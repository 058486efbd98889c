import maxSatisfying from "semver/ranges/max-satisfying.js"
import { type GitSpec, isCommit } from "../../model/spec.ts"

export interface Revision {
  /** What to fetch: a ref of the remote, or a commit's hash, whole or short. */
  readonly ref: string
  /** A way from there to an ancestor, such as `~2`, or nothing. */
  readonly ancestry: string
  /** Where the listing tells it. */
  readonly commit: string | undefined
}

function tagInRange(refs: Iterable<string>, range: string): string | undefined {
  const versionIn = (ref: string): string => /^refs\/tags\/.*?(\d+\.\d+\.\d+(?:[-+][\w.+-]+)?)$/.exec(ref)?.[1] ?? ""
  const tags = new Map([...refs].map((ref) => [versionIn(ref), ref]))
  return tags.get(maxSatisfying([...tags.keys()], range, { loose: true }) ?? "none")
}

function refNamed(refs: ReadonlyMap<string, string>, name: string): string | undefined {
  // A branch could be given the name of a locked commit, to stand in for it.
  if (isCommit(name)) return name
  const meanings = [name, `refs/tags/${name}`, `refs/heads/${name}`, `refs/${name}`, `refs/${name}/head`]
  return meanings.find((ref) => refs.has(ref)) ?? (/^[\da-f]{4,64}$/i.test(name) ? name : undefined)
}

/** What a spec means, given the output of `git ls-remote`. */
export function pickRevision(listing: string, { committish = "HEAD", range }: GitSpec): Revision | undefined {
  const refs = new Map([...listing.matchAll(/^(\w+)\t(.+)$/gm)].map(([, hash = "", ref = ""]) => [ref, hash]))
  const ancestry = /[~^][~^\d]*$/.exec(committish)?.[0] ?? ""
  const name = committish.slice(0, committish.length - ancestry.length)
  const ref = range === undefined ? refNamed(refs, name) : tagInRange(refs.keys(), range)
  if (ref === undefined) return undefined
  // An annotated tag is listed twice: as itself, and as the commit that it marks.
  return { ref, ancestry, commit: ancestry ? undefined : (refs.get(`${ref}^{}`) ?? refs.get(ref)) }
}

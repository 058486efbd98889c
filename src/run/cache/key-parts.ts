import { own } from "../../model/records.ts"
import { matchesWildcard } from "../../model/wildcard.ts"
import { digestOf } from "../../system/files/digest.ts"
import type { Environment } from "../../system/host/host.ts"
import { digestOfJson } from "./digests.ts"

/** What a key is made of: digests by `kind` or `kind subject`. No value is readable, so entries hold no secrets. */
export type KeyParts = ReadonlyMap<string, string>

export type Part = [name: string, digest: string]

export const keyOf = (parts: KeyParts): string => digestOfJson([...parts])

const short = (value: string): string => (value.length === 64 ? value : digestOf(value)).slice(0, 12)

/** Enough of each part to tell whether it has changed. */
export const abridge = (parts: KeyParts): Record<string, string> =>
  Object.fromEntries([...parts].map(([name, value]) => [name, short(value)]))

/** The variables that a task's `env` names: `*` is a wildcard and `!` excludes. Unset differs from empty. */
export function namedVariables(patterns: readonly string[], env: Environment, os: string): Part[] {
  if (patterns.length === 0) return []
  const fold = (name: string): string => (os === "win32" ? name.toUpperCase() : name)
  const isNamed = (name: string): boolean =>
    patterns.findLast((one) => matchesWildcard(fold(name), fold(one.replace(/^!/, ""))))?.startsWith("!") === false
  const names = Object.keys(env).filter((name) => env[name] !== undefined && isNamed(name))
  return names.sort().map((name) => [`env ${fold(name)}`, digestOf(env[name] ?? "")])
}

type Change = "added" | "changed" | "removed"

function changeBetween(was: string | undefined, is: string | undefined): Change {
  if (was === undefined) return "added"
  return is === undefined ? "removed" : "changed"
}

const happened = (change: Change): string => (change === "changed" ? change : `was ${change}`)

const wording: Readonly<Record<string, (subject: string, change: Change) => string>> = {
  file: (path, change) => `${path} ${happened(change)}`,
  env: (name, change) =>
    `the variable ${name} ${{ added: "was set", changed: "changed", removed: "was unset" }[change]}`,
  sibling: (name, change) => `the dependency ${name} ${happened(change)}`,
  built: (name) => `what ${name} has built changed`,
  task: (id) => `${id} changed`,
  script: () => "the script changed",
  arguments: () => "the arguments changed",
  definition: () => "its pipeline entry changed",
  packages: () => "its locked packages changed",
  installed: () => "its installed packages changed",
  shared: (path, change) => `${path} ${happened(change)}`,
  patches: () => "a patch changed",
  platform: () => "the platform or the shell changed"
}

const mostReasons = 8

/** What differs from the abridged parts of an earlier key, in words. */
export function differences(before: Readonly<Record<string, string>>, parts: KeyParts): string[] {
  const after = abridge(parts)
  const reasons = Object.keys({ ...after, ...before }).flatMap((name) => {
    const [was, is] = [own(before, name), own(after, name)]
    const [, kind = "", subject = ""] = /^(\S+) ?(.*)$/s.exec(name) ?? []
    const change = changeBetween(was, is)
    return was === is ? [] : [own(wording, kind)?.(subject, change) ?? `${name} changed`]
  })
  const rest = reasons.length - mostReasons
  return rest > 1 ? [...reasons.slice(0, mostReasons), `${rest} more changes`] : reasons
}

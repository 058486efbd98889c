// Edits to the root's `allowScripts`.

import { appendTo } from "../../model/records.ts"
import { covers, keyOf, type Origin } from "./policy.ts"

export type ScriptRules = Readonly<Record<string, boolean>>

interface RuleChange {
  readonly key: string
  readonly change: "added" | "pending" | "removed-stale" | "removed-pinned-allow" | "replaced-by-pin"
}

/** What happened to one package's keys, in the shape of npm's `--json`. */
export interface PackageChanges {
  readonly name: string
  readonly changes: readonly RuleChange[]
}

interface RulesEdit {
  readonly rules: ScriptRules
  readonly packages: readonly PackageChanges[]
  /** The denials that kept a package from being approved. */
  readonly standing: readonly string[]
  /** The packages that were approved by name, since npm would not honour a pin. */
  readonly unpinned: readonly string[]
}

/** The key that covers every version of a package, or every commit of a repository. */
const wideKeyOf = (origin: Origin): string =>
  origin.kind === "registry" ? origin.name : origin.address.replace(/^((?!https?:|file:).*)#.*$/, "$1")

export function byPackage(origins: readonly Origin[]): Map<string, Origin[]> {
  const groups = new Map<string, Origin[]>()
  for (const origin of origins) appendTo(groups, wideKeyOf(origin), origin)
  return groups
}

const isPinOf = (name: string, key: string): boolean => key.startsWith(`${name}@`) || key.startsWith(`${name}#`)

interface Approval {
  readonly root: string
  readonly pins: boolean
  /** Every package of the project: a pin that covers one of them is not stale. */
  readonly present: readonly Origin[]
}

/** A denial is never lifted: that takes an edit by hand. */
export function approve(before: ScriptRules, origins: readonly Origin[], { root, pins, present }: Approval): RulesEdit {
  const rules = new Map(Object.entries(before))
  const presentByName = byPackage(present)
  const standing: string[] = []
  const unpinned: string[] = []
  const packages = [...byPackage(origins)].map(([name, group]): PackageChanges => {
    const coversAny = (key: string, among: readonly Origin[]): boolean => among.some((each) => covers(key, each, root))
    const denial = [...rules].find(([key, allowed]) => !allowed && coversAny(key, group))
    if (denial) {
      standing.push(denial[0])
      return { name, changes: [] }
    }
    const versions = presentByName.get(name) ?? group
    const canPin = pins && !versions.some((origin) => origin.kind === "registry" && origin.isUnpinnable)
    if (pins && !canPin) unpinned.push(name)
    // A key for every version gives way to pins, and the versions that it let run must not lose by that.
    const keys = new Set(canPin ? (rules.get(name) ? versions : group).map(keyOf) : [name])
    const changes: RuleChange[] = []
    for (const [key, allowed] of rules) {
      if (!allowed || !isPinOf(name, key) || keys.has(key) || (canPin && coversAny(key, versions))) continue
      rules.delete(key)
      changes.push({ key, change: canPin ? "removed-stale" : "removed-pinned-allow" })
    }
    for (const key of keys) {
      if (!rules.get(key)) changes.push({ key, change: "added" })
      rules.set(key, true)
    }
    if (!keys.has(name) && rules.delete(name)) changes.push({ key: name, change: "replaced-by-pin" })
    return { name, changes }
  })
  return { rules: Object.fromEntries(rules), packages, standing, unpinned }
}

export function deny(before: ScriptRules, origins: readonly Origin[]): RulesEdit {
  const rules = new Map(Object.entries(before))
  const packages = [...byPackage(origins).keys()].map((name): PackageChanges => {
    const pinned = [...rules.keys()].filter((key) => isPinOf(name, key))
    const changes = pinned.map((key): RuleChange => ({ key, change: "removed-pinned-allow" }))
    for (const key of pinned) rules.delete(key)
    if (rules.get(name) !== false) changes.push({ key: name, change: "added" })
    rules.set(name, false)
    return { name, changes }
  })
  return { rules: Object.fromEntries(rules), packages, standing: [], unpinned: [] }
}

// A lockfile does not record overrides. Once one is taken out, the version that it chose looks like a fault that the
// team committed, which is left alone. So the overrides that a project has had are noted in the cache.
import { join } from "node:path"
import { bestEffort } from "../../model/best-effort.ts"
import { cacheFolders } from "../../model/cache-folders.ts"
import { isObject } from "../../model/records.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { hashedName, readCacheFile, writeCacheFile } from "../../system/files/cache-file.ts"
import { everyRule, type Rule } from "./overrides.ts"

/** A spec that an override gives to a name. */
export interface Choice {
  /** The keys that lead to it in `overrides`. */
  readonly path: string
  readonly name: string
  readonly value: string
  readonly isScoped: boolean
}

const pathOf = ({ parent, name, range }: Rule): string => (parent ? `${pathOf(parent)}>${name}@${range}` : "")

export const choicesOf = (top: Rule | undefined): Choice[] =>
  (top ? everyRule(top) : []).flatMap((rule) => {
    const { name, value, parent } = rule
    return value === undefined ? [] : { path: pathOf(rule), name, value, isScoped: parent !== top }
  })

const fileOf = ({ config, root }: Project): string =>
  join(config.cacheFolder, cacheFolders.overrides, hashedName(root.path))

/** Undefined where nothing has been noted of this project. */
function notedChoices(project: Project): Choice[] | undefined {
  const noted: unknown = bestEffort(() => JSON.parse(readCacheFile(fileOf(project)) ?? "null"))
  const isChoice = (each: unknown): each is Choice => isObject(each) && typeof each.value === "string"
  return Array.isArray(noted) ? noted.filter(isChoice) : undefined
}

const without = (choices: readonly Choice[], others: readonly Choice[]): Choice[] =>
  choices.filter(({ path, value }) => !others.some((other) => other.path === path && other.value === value))

export const formerChoices = (project: Project, current: readonly Choice[]): Choice[] =>
  without(notedChoices(project) ?? [], current)

export const newChoices = (project: Project, current: readonly Choice[]): Choice[] =>
  without(current, notedChoices(project) ?? current)

export function recordChoices(project: Project, current: readonly Choice[]): void {
  if (project.config.settings["dry-run"]) return
  const noted = notedChoices(project)
  const added = without(current, noted ?? [])
  if (!noted || added.length > 0) writeCacheFile(fileOf(project), JSON.stringify([...(noted ?? []), ...added]))
}

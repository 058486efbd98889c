import { own } from "../../../model/records.ts"
import type { Definition } from "../definition.ts"
import { generalSettings, selectionSettings } from "./general.ts"
import { inspectSettings } from "./inspect.ts"
import { installScriptSettings, layoutSettings, resolveSettings, saveSettings } from "./install.ts"
import { networkSettings } from "./network.ts"
import { amendmentSettings, patchSettings } from "./patches.ts"
import { configSettings, initSettings } from "./project.ts"
import { releaseSettings, versionSettings } from "./release.ts"
import { runSettings } from "./run.ts"

/** The one table behind flags, environment variables, .npmrc files, help and the manual. */
export const definitions = {
  ...generalSettings,
  ...selectionSettings,
  ...networkSettings,
  ...saveSettings,
  ...resolveSettings,
  ...layoutSettings,
  ...installScriptSettings,
  ...amendmentSettings,
  ...patchSettings,
  ...runSettings,
  ...versionSettings,
  ...releaseSettings,
  ...initSettings,
  ...configSettings,
  ...inspectSettings
}

export type SettingName = keyof typeof definitions
export type Settings = { readonly [Name in SettingName]: (typeof definitions)[Name]["fallback"] }

export const definitionOf = (name: string): Definition<unknown> | undefined =>
  own<Definition<unknown>>(definitions, name)

export const namesOf = <Group extends Partial<typeof definitions>>(group: Group): (keyof Group & SettingName)[] =>
  Object.keys(group) as (keyof Group & SettingName)[]

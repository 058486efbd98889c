// Settings as a program gives them. A slip here must not turn a rehearsal into the real thing.
import { ConfigError } from "../../model/errors.ts"
import { type Warning, warning } from "../../model/events.ts"
import { didYouMean } from "../../model/suggest.ts"
import { definitionOf, definitions, type SettingName, type Settings } from "./settings/index.ts"
import { type SettingValues, textsOf } from "./sources.ts"

type Value = SettingValues[string]

type CamelCase<Name extends string> = Name extends `${infer Head}-${infer Tail}`
  ? `${Head}${Capitalize<CamelCase<Tail>>}`
  : Name

type Typed = { readonly [Name in SettingName as Name | CamelCase<Name>]?: Settings[Name] | undefined }

/** Each setting in both spellings with its own type, and scoped registries and credentials. No other name fits. */
export type KnownSettings = Typed & { readonly [key: `@${string}:registry` | `//${string}:${string}`]: string }

/** Offers the known names and their values to an editor, but takes any: text is read as a flag's would be. */
export type GivenSettings = SettingValues & {
  readonly [Name in keyof Typed]?: Typed[Name] | (string & {}) | Exclude<Value, string>
}

/** What the pipelines take beside `settings`. */
const optionNames = ["cwd", "settings", "add", "remove", "update", "frozen", "script", "args", "signal", "onEvent"]

/** Only the command line acts on these, and a caller's own object may well have a `version`. */
const commandLineOnly = ["version", "usage"]

const lettersOf = (name: string): string => name.replace(/[-_]/g, "").toLowerCase()

/** The .npmrc name of a setting, whatever its case, dashes and underscores. */
const settingNamed = (key: string): string | undefined =>
  definitionOf(key) ? key : Object.keys(definitions).find((name) => lettersOf(name) === lettersOf(key))

/** Scoped registries and credentials have no definitions. */
const isQualified = (key: string): boolean => /^(?:@.+:registry$|\/\/.+:)/.test(key)

const isValue = (value: unknown): value is NonNullable<Value> =>
  /^(?:string|number|boolean)$/.test(typeof value) ||
  value instanceof Date ||
  (Array.isArray(value) && value.every((item) => typeof item === "string"))

function unknownName(key: string, what: string, known: readonly string[]): Warning {
  const hint = didYouMean(key, known)
  return warning("WSETTING", `"${key}" is not a known ${what}${hint ? `. ${hint}` : ""}`)
}

/** A pipeline's settings under their .npmrc names. Throws where one is given twice with different values. */
export function givenSettings(options: { readonly settings?: SettingValues | undefined }): {
  readonly settings: SettingValues
  readonly warnings: readonly Warning[]
} {
  const given = new Map<string, { readonly spelling: string; readonly value: NonNullable<Value> }>()
  const warnings: Warning[] = []
  const set = (name: string, spelling: string, value: NonNullable<Value>): void => {
    const first = given.get(name)
    if (first && textsOf(first.value).join("\n") !== textsOf(value).join("\n")) {
      const message = `${name} is given twice with different values, as ${first.spelling} and as ${spelling}`
      throw new ConfigError({ code: "ECONFIG", message, hint: "Keep one of them." })
    }
    given.set(name, { spelling, value })
  }

  for (const [key, value] of Object.entries(options.settings ?? {})) {
    if (value === undefined) continue
    const name = settingNamed(key)
    if (name === undefined && !isQualified(key)) warnings.push(unknownName(key, "setting", Object.keys(definitions)))
    set(name ?? key, `settings["${key}"]`, value)
  }
  for (const [key, value] of Object.entries<unknown>(options)) {
    if (value === undefined || optionNames.includes(key)) continue
    const name = isQualified(key) ? key : settingNamed(key)
    if (name === undefined || commandLineOnly.includes(name) || !isValue(value)) {
      const others = [...optionNames, ...Object.keys(definitions)].filter((known) => known !== name)
      warnings.push(unknownName(key, "option", others))
    } else {
      warnings.push(warning("WSETTING", `"${key}" is a setting. It is honoured, but belongs in "settings"`))
      set(name, `the option ${key}`, value)
    }
  }
  return { settings: Object.fromEntries([...given].map(([name, { value }]) => [name, value])), warnings }
}

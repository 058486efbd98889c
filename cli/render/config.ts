import { dirname } from "node:path"
import { compareText } from "../../src/model/order.ts"
import { own } from "../../src/model/records.ts"
import { redact } from "../../src/model/redact.ts"
import { type Config, sourceOf } from "../../src/project/config/config.ts"
import { isSecretKey, maskedValue } from "../../src/project/config/secrets.ts"
import { definitionOf, definitions, type SettingName } from "../../src/project/config/settings/index.ts"

function masked(key: string, value: unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => masked(key, item))
  if (value instanceof Date) return value.toISOString()
  return typeof value === "string" ? maskedValue(key, value) : value
}

/** For the keys that neither a source nor our table gives a value. */
type Defaults = Readonly<Record<string, unknown>>

/** What a key comes to, with secrets masked: null for a setting without a value, undefined for an unknown key. */
export function shownValue(config: Config, key: string, defaults: Defaults = {}): unknown {
  const { settings, sources, cacheFolder } = config
  if (key === "cache") return dirname(cacheFolder)
  const file = sources.find(({ level }) => key === `${level}config`)?.file
  if (file !== undefined) return file
  if (definitionOf(key)) return masked(key, settings[key as SettingName] ?? own(defaults, key) ?? null)
  const texts = sourceOf(sources, key)?.values.get(key)
  if (!texts) return own(defaults, key)
  const [only] = texts
  if (texts.length !== 1) return masked(key, texts)
  return (only === "true" || only === "false") && !isSecretKey(key) ? only === "true" : masked(key, only)
}

export function configJson(config: Config, defaults: Defaults): Record<string, unknown> {
  const keys = [
    ...Object.keys({ ...definitions, ...defaults }),
    ...config.sources.flatMap(({ values }) => [...values.keys()])
  ]
  return Object.fromEntries(keys.sort(compareText).map((key) => [redact(key), shownValue(config, key, defaults)]))
}

const line = (key: string, value: unknown): string =>
  `${key} = ${isSecretKey(key) && value ? value : JSON.stringify(value)}`

/** Every source with what it sets, weakest first, in the syntax of an .npmrc. */
export function configListing(config: Config, defaults: Defaults): string {
  const { sources, settings } = config
  const unset = Object.keys({ ...definitions, ...defaults }).filter((key) => !sourceOf(sources, key))
  const unsetLines = unset.sort(compareText).map((key) => line(key, shownValue(config, key, defaults)))
  const blocks = sources.toReversed().map((source) => {
    const lines = [...source.values.keys()].sort(compareText).map((key) => {
      const winner = sourceOf(sources, key)
      if (winner === source) return line(key, shownValue(config, key))
      const texts = source.values.get(key) ?? []
      return `; ${line(key, masked(key, texts.length === 1 ? texts[0] : texts))} ; overridden by ${winner?.level}`
    })
    return [`; "${source.level}" config${source.file ? ` from ${source.file}` : ""}`, ...lines]
  })
  const shown = [
    ...(settings.long ? [['; "default" config', ...unsetLines]] : []),
    ...blocks.filter((block) => block.length > 1)
  ]
  return shown.map((block) => block.join("\n")).join("\n\n") || "; Nothing is set. --long shows the defaults."
}

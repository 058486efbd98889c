import * as Effect from "effect/Effect"
import { decode } from "ini"
import type { SystemError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { isObject, own } from "../../model/records.ts"
import { ProjectFiles } from "../../system/files/project-files.ts"
import type { Environment } from "../../system/host/host.ts"
import { withCurrentSpellings } from "./old-spellings.ts"
import { definitionOf } from "./settings/index.ts"

/** Settings as a caller or the command line gives them. Keys are those of .npmrc. */
export type SettingValues = Readonly<Record<string, string | number | boolean | Date | readonly string[] | undefined>>

/** One place that settings come from, with its values still as text. */
export interface ConfigSource {
  readonly level: "cli" | "env" | "project" | "user" | "global" | "builtin"
  readonly file?: string
  readonly values: ReadonlyMap<string, readonly string[]>
  /** The environment variables that its `${…}` references read. */
  readonly variables: readonly string[]
}

/** The strongest source that sets a key. */
export const sourceOf = (sources: readonly ConfigSource[], key: string): ConfigSource | undefined =>
  sources.find(({ values }) => values.has(key))

function expand(text: string, env: Environment, variables: string[]): string {
  return text.replace(/(\\*)\$\{([^${}?]+)(\?)?\}/g, (whole, escapes: string, name: string, lenient?: string) => {
    const kept = escapes.slice(0, escapes.length >> 1)
    const literal = whole.slice(escapes.length)
    if (escapes.length % 2 === 1) return kept + literal
    variables.push(name)
    return kept + (own(env, name) ?? (lenient ? "" : literal))
  })
}

export const textsOf = (value: NonNullable<SettingValues[string]>): readonly string[] =>
  Array.isArray(value) ? value : [value instanceof Date ? value.toISOString() : String(value)]

export function sourceFromValues(given: SettingValues): ConfigSource {
  const values = new Map<string, readonly string[]>()
  for (const [key, value] of Object.entries(given)) {
    if (value === undefined) continue
    values.set(key, textsOf(value))
  }
  return { level: "cli", values: withCurrentSpellings(values), variables: [] }
}

export function sourceFromEnvironment(env: Environment): ConfigSource {
  const values = new Map<string, readonly string[]>()
  const variables: string[] = []
  for (const [variable, value] of Object.entries(env)) {
    if (!value || !/^npm_config_/i.test(variable)) continue
    const rest = variable.slice("npm_config_".length)
    const key = rest.startsWith("//") ? rest : rest.replace(/(?!^)_/g, "-").toLowerCase()
    const text = expand(value, env, variables)
    values.set(key, definitionOf(key)?.arity === "list" ? text.split("\n\n") : [text])
  }
  return { level: "env", values: withCurrentSpellings(values), variables }
}

function sourceFromText(
  level: ConfigSource["level"],
  file: string,
  text: string | undefined,
  env: Environment
): ConfigSource {
  const values = new Map<string, readonly string[]>()
  const variables: string[] = []
  for (const [key, value] of Object.entries<unknown>(text ? decode(text) : {})) {
    if (isObject(value)) continue
    const texts = [value].flat().map((item) => expand(String(item).trim(), env, variables))
    values.set(expand(key, env, variables), texts)
  }
  return { level, file, values: withCurrentSpellings(values), variables }
}

export const sourceFromFile = (
  level: ConfigSource["level"],
  file: string,
  env: Environment
): Effect.Effect<ConfigSource, SystemError> =>
  Effect.map(
    Effect.flatMap(ProjectFiles, (files) => files.text(file, limits.manifestBytes)),
    (read) => sourceFromText(level, file, read?.file.text, env)
  )

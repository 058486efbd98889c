import { mkdirSync } from "node:fs"
import { dirname } from "node:path"
import type * as Effect from "effect/Effect"
import { attempt, ConfigError, type SystemError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { decodeText, encodeText, plainUtf8, readText } from "../../system/files/text.ts"
import { writeAtomically } from "../../system/files/write.ts"
import type { Config } from "./config.ts"
import { editNpmrc } from "./edit.ts"
import { maskedValue } from "./secrets.ts"
import { definitionOf, type Settings } from "./settings/index.ts"

/** For each key its new values; none removes it. */
export type ConfigChanges = ReadonlyMap<string, readonly string[]>

function checkValues(key: string, values: readonly string[]): void {
  // A reference to a variable has no value until it is read.
  const literal = values.filter((value) => !value.includes("${") && value !== "null")
  if (literal.length === 0 || (key === "color" && literal[0] === "always")) return
  const definition = definitionOf(key)
  const isAddress = /(?:^|:)registry$/.test(key)
  const isValid = isAddress
    ? literal.every((value) => /^https?:\/\//i.test(value) && URL.canParse(value))
    : !definition || definition.parse(literal) !== undefined
  if (isValid) return
  throw new ConfigError({
    code: "ECONFIG",
    message: `"${maskedValue(key, values.join(" "))}" is not a valid value for ${key}`,
    hint: `Expected: ${isAddress ? "a URL that starts with http:// or https://" : definition?.expects}.`
  })
}

function fileAt({ sources }: Config, location: Settings["location"]): string {
  // In the home folder the user's file is the project's too, and is listed once.
  const source = sources.find(({ level }) => level === location)
  const file =
    source?.file ?? (location === "user" ? sources.find(({ level }) => level === "project")?.file : undefined)
  if (file !== undefined) return file
  throw new ConfigError({ code: "ECONFIG", message: `There is no ${location} config file apart from the others` })
}

/** Changes an .npmrc, keeping its comments, encoding and mode, and gives its path. A new one is for its owner only. */
export const changeConfig = (
  config: Config,
  location: Settings["location"],
  changes: ConfigChanges
): Effect.Effect<string, ConfigError | SystemError> =>
  attempt(() => {
    for (const [key, values] of changes) checkValues(key, values)
    const file = fileAt(config, location)
    const { text: before, encoding } = readText(file, limits.manifestBytes) ?? { text: "", encoding: plainUtf8 }
    const text = [...changes].reduce((edited, [key, values]) => editNpmrc(edited, key, values), before)
    if (text === before || config.settings["dry-run"]) return file
    const bytes = encodeText({ text, encoding })
    if (decodeText(bytes).text !== text) {
      const hint = "Save the file as UTF-8 first."
      throw new ConfigError({ code: "ECONFIG", message: "The file's encoding cannot hold that value", file, hint })
    }
    mkdirSync(dirname(file), { recursive: true })
    writeAtomically(file, bytes, { modeIfNew: location === "user" ? 0o600 : undefined })
    return file
  }, ConfigError)

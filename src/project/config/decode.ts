import { join, resolve } from "node:path"
import * as Context from "effect/Context"
import { ConfigError } from "../../model/errors.ts"
import { type Warning, warning } from "../../model/events.ts"
import { redact } from "../../model/redact.ts"
import type { Definition } from "./definition.ts"
import { definitions, type Settings } from "./settings/index.ts"
import { type ConfigSource, sourceOf } from "./sources.ts"

/** Whether the work at hand depends on a setting. A bad value of any other gives way to the default, with a warning. */
export class SettingsInUse extends Context.Reference<SettingsInUse>()("ws-effect/SettingsInUse", {
  defaultValue: (): ((name: string) => boolean) => () => true
}) {}

export const expandPath = (path: string, cwd: string, home: string | undefined): string =>
  home !== undefined && /^~(?:$|[\\/])/.test(path) ? join(home, path.slice(1)) : resolve(cwd, path)

/** Throws a ConfigError for a bad value of a setting that is in use. */
export function decodeSettings(
  sources: readonly ConfigSource[],
  { cwd, home }: { readonly cwd: string; readonly home: string | undefined },
  isInUse: (name: string) => boolean
): { readonly settings: Settings; readonly warnings: readonly Warning[] } {
  const warnings: Warning[] = []
  const decodeOne = (name: string, definition: Definition<unknown>): unknown => {
    const source = sourceOf(sources, name)
    const texts = source?.values.get(name)
    if (!source || !texts || (texts.length === 1 && texts[0] === "null")) return definition.fallback
    // npm's `--color=always` is its only switch with a third word.
    const value = name === "color" && texts.at(-1) === "always" ? true : definition.parse(texts)
    if (value !== undefined) {
      if (definition.expects !== "path") return value
      return value === "" ? undefined : expandPath(String(value), cwd, home)
    }
    if (texts.every((text) => text === "" || text === "false")) return definition.fallback
    const { level, file } = source
    const where = level === "env" ? " in the environment" : ""
    const message = redact(`"${texts.join(" ")}" is not a valid value for ${name}${where}`)
    const hint = `Expected: ${definition.expects}.`
    if (isInUse(name)) throw new ConfigError({ code: "ECONFIG", message, file, hint })
    warnings.push(warning("WNPMRC", `${message}${file ? ` in ${file}` : ""}, and is ignored. ${hint}`))
    return definition.fallback
  }
  const entries = Object.entries<Definition<unknown>>(definitions)
  const settings = Object.fromEntries(entries.map(([name, definition]) => [name, decodeOne(name, definition)]))
  return { settings: settings as Settings, warnings }
}

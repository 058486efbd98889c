import * as Effect from "effect/Effect"
import { attempt, UsageError } from "../../src/model/errors.ts"
import { type ConfigChanges, changeConfig } from "../../src/project/config/edit-file.ts"
import { npmDefaults } from "../../src/project/config/npm-defaults.ts"
import { globalFolders } from "../../src/project/config/npm-folders.ts"
import { definitionOf } from "../../src/project/config/settings/index.ts"
import { withSettings } from "../../src/project/workspaces/project.ts"
import { scriptUserAgent } from "../../src/run/scripts/user-agent.ts"
import { Host, type HostFacts } from "../../src/system/host/host.ts"
import { referToNpm } from "../arguments/npm-commands.ts"
import { arityOf, nearMissOf } from "../arguments/parse.ts"
import type { Handler, Invocation } from "../command.ts"
import { configJson, configListing, shownValue } from "../render/config.ts"
import { sanitize } from "../render/text.ts"
import { usageError } from "../usage-error.ts"

const usage = (message: string): UsageError => usageError(message, "Run ws-effect config --help for examples.")

function checkKey(key: string): void {
  if (/^(?:_auth|_authToken|_password|username)$/.test(key)) {
    const hint = `Write it as //<host>/:${key}, so that it goes to that registry only.`
    throw new UsageError({ code: "ECONFIG", message: `${key} must name its registry`, hint })
  }
  if (arityOf(key) !== undefined && !/[\s=]/.test(key)) return
  const meant = nearMissOf(key)
  const hint = meant && `Did you mean "${meant}"?`
  // A mistyped command line can put a token where the key belongs.
  const message = hint || key.length < 20 ? `"${key}" is not a setting` : "That key is not a setting"
  throw new UsageError({ code: "ECONFIG", message, hint })
}

/** Reads `key=value` and `key value`. An empty value removes the key, and a list's key may come several times. */
function assignments(args: readonly string[]): ConfigChanges {
  const changes = new Map<string, readonly string[]>()
  const pending = [...args]
  for (let word = pending.shift(); word !== undefined; word = pending.shift()) {
    const [, written = word, attached] = /^([^=]*)=(.*)$/s.exec(word) ?? []
    const key = written.trim().replace(/\[\]$/, "")
    checkKey(key)
    const value = (attached ?? pending.shift() ?? "").trim()
    const earlier = definitionOf(key)?.arity === "list" ? (changes.get(key) ?? []) : []
    changes.set(key, value === "" ? [] : [...earlier, value])
  }
  return changes
}

function show({ site, settings, terminal }: Invocation, host: HostFacts, keys: readonly string[]): number {
  const { config } = withSettings(site, { prefix: globalFolders(host, settings).prefix })
  const defaults = { ...npmDefaults(host), "user-agent": scriptUserAgent(host, { config }) }
  if (keys.length === 0) {
    if (settings.json) terminal.printJson(configJson(config, defaults))
    else terminal.print(sanitize(configListing(config, defaults)))
  }
  for (const key of keys)
    terminal.print(sanitize(`${keys.length > 1 ? `${key}=` : ""}${shownValue(config, key, defaults)}`))
  return 0
}

export const config: Handler = (invocation) =>
  Effect.gen(function* () {
    const { command, args, site, settings } = invocation
    const [action = "", ...rest] = command === "config" ? args : [command, ...args]
    if (action === "get") return show(invocation, yield* Host, rest)
    if (action === "list" || action === "ls") return show(invocation, yield* Host, [])
    if (action === "edit" || action === "fix") return yield* referToNpm(`config ${action}`, ["config", action])
    if (!["set", "delete", "del", "rm"].includes(action)) return yield* usage("config takes get, set, delete or list")
    if (rest.length === 0) return yield* usage(`config ${action} needs a key`)
    const changes: ConfigChanges =
      action === "set" ? yield* attempt(() => assignments(rest), UsageError) : new Map(rest.map((key) => [key, []]))
    yield* changeConfig(site.config, settings.global ? "global" : settings.location, changes)
    return 0
  })

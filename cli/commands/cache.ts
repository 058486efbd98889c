import { rmSync } from "node:fs"
import * as Effect from "effect/Effect"
import { attempt, type SystemError, type UsageError } from "../../src/model/errors.ts"
import { type CacheReport, cacheParts, cleanCache, pruneCache, verifyCache } from "../../src/pipelines/cache/cache.ts"
import { referToNpm } from "../arguments/npm-commands.ts"
import type { Handler, Invocation } from "../command.ts"
import { privateFolder } from "../private-cache.ts"
import { sanitize, size, table } from "../render/text.ts"
import { usageError } from "../usage-error.ts"

/** Version 0.1.0 kept the plans of runs there. Nothing reads them. */
const removeRunPlans = attempt(() => {
  const folder = privateFolder("runs-v1")
  if (folder) rmSync(folder, { recursive: true, force: true })
})

function upkeepFor({ args, site, settings }: Invocation): Effect.Effect<CacheReport, SystemError | UsageError> {
  const [action = "", ...named] = args
  if (["add", "ls", "npx"].includes(action)) return referToNpm(`cache ${action}`, ["cache", ...args])
  if (["clean", "clear", "rm"].includes(action)) {
    const parts = cacheParts.filter((part) => named.includes(part))
    if (parts.length < new Set(named).size) return usageError(`The parts of the cache are ${cacheParts.join(", ")}`)
    if (parts.length > 0) return cleanCache(site.config, parts)
    if (settings["dry-run"]) return cleanCache(site.config)
    if (settings.force) return Effect.zipLeft(cleanCache(site.config), removeRunPlans)
    const hint = "To repair it, run ws-effect cache verify; to free space, ws-effect cache prune."
    return usageError("Emptying the whole cache takes --force, since every package must then be downloaded again", hint)
  }
  if (named.length === 0 && (action === "verify" || action === "check")) return verifyCache(site.config)
  if (named.length === 0 && action === "prune") return pruneCache(site.config, site.root)
  return usageError("cache takes verify, prune or clean", "See ws-effect cache --help.")
}

export const cache: Handler = (invocation) =>
  Effect.map(upkeepFor(invocation), (report) => {
    const { site, settings, terminal } = invocation
    const folder = site.config.cacheFolder
    const head = ["Part", "Kept", "Size", settings["dry-run"] ? "Would remove" : "Removed", "Freed"]
    const rows = Object.entries(report).map(([part, { kept, keptBytes, removed, freedBytes }]) =>
      [part, kept, size(keptBytes), removed, size(freedBytes)].map(String)
    )
    if (settings.json) terminal.printJson({ folder, ...report })
    else if (terminal.shows("error")) {
      terminal.print(
        [sanitize(folder), ...table([head.map((title) => terminal.paint("bold", title)), ...rows])].join("\n")
      )
    }
    if (report.cells?.removed && !settings["dry-run"]) {
      terminal.log(
        "notice",
        "Projects that use shared-virtual-store may need ws-effect install to get their packages back."
      )
    }
    return 0
  })

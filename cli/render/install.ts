import { fieldOfType } from "../../src/model/manifest.ts"
import { redact } from "../../src/model/redact.ts"
import type { InstallResult } from "../../src/pipelines/install/install.ts"
import type { Settings } from "../../src/project/config/settings/index.ts"
import type { Terminal } from "./terminal.ts"
import { count, duration, sanitize } from "./text.ts"

export function renderInstall(terminal: Terminal, settings: Settings, result: Omit<InstallResult, "tree">): void {
  const { added, removed, changed, unreviewed, saved = [] } = result
  if (settings.json) {
    const counts = { added: added.length, removed: removed.length, changed: changed.length, audited: 0, funding: 0 }
    const unreviewedScripts = unreviewed.length > 0 ? unreviewed : undefined
    terminal.printJson({ add: added, remove: removed, change: changed, ...counts, unreviewedScripts })
    return
  }
  if (!terminal.shows("error")) return
  if (settings["dry-run"]) {
    const line = (verb: string, ...words: (string | undefined)[]): void =>
      terminal.print(`${verb} ${sanitize(words.filter(Boolean).join(" "))}`)
    for (const { name, version } of added) line(terminal.paint("green", "add"), name, version)
    for (const { from, to } of changed) {
      line(terminal.paint("cyan", "change"), from.name, from.version, "=>", to.version)
    }
    for (const { name, version } of removed) line(terminal.paint("red", "remove"), name, version)
  }
  for (const { action, name, version, spec, type, workspace } of saved) {
    const sign = action === "add" ? terminal.paint("green", "+") : terminal.paint("red", "-")
    const range = action === "remove" || version === undefined || version === spec ? "" : ` as ${spec}`
    const place = `${action === "add" ? "in" : "from"} ${fieldOfType[type]}${workspace ? ` of ${workspace}` : ""}`
    terminal.print(`${sign} ${sanitize(redact(`${name}@${version ?? spec}${range} ${place}`))}`)
  }
  const parts = Object.entries({ added, removed, changed })
    .filter(([, packages]) => packages.length > 0)
    .map(([verb, packages]) => `${verb} ${count(packages.length, "package")}`)
  terminal.print(
    `${parts.join(", ") || "up to date"} in ${duration(performance.now())}${settings["dry-run"] ? " (dry run)" : ""}`
  )
}

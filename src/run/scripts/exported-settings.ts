// Which settings become a script's `npm_config_*` variables.
import { redact } from "../../model/redact.ts"
import type { Config } from "../../project/config/config.ts"
import { oldSpellings } from "../../project/config/old-spellings.ts"
import { definitionOf, type SettingName } from "../../project/config/settings/index.ts"
import type { ConfigSource } from "../../project/config/sources.ts"

/** Our settings that npm knows too and that hold for a nested command as well. The rest would make npm warn. */
const sharedSettings: ReadonlySet<string> = new Set(
  `registry scope replace-registry-host proxy https-proxy noproxy cafile ca strict-ssl offline prefer-offline
  prefer-online maxsockets git local-address auth-type otp
  fetch-retries fetch-retry-factor fetch-retry-mintimeout fetch-retry-maxtimeout fetch-timeout
  loglevel color progress unicode long parseable all depth link which dry-run force yes global location
  script-shell node-options ignore-scripts foreground-scripts strict-allow-scripts dangerously-allow-all-scripts
  allow-scripts-pin allow-scripts-pending allow-git allow-remote allow-file allow-directory
  os cpu libc omit include install-strategy install-links bin-links
  legacy-peer-deps strict-peer-deps prefer-dedupe engine-strict
  package-lock package-lock-only lockfile-version omit-lockfile-registry-resolved format-package-lock
  save save-prod save-dev save-optional save-peer save-bundle save-exact save-prefix
  tag access provenance provenance-file pack-destination audit audit-level fund sbom-format sbom-type
  preid allow-same-version git-tag-version message tag-version-prefix commit-hooks sign-git-commit sign-git-tag
  workspaces-update browser editor
  init-version init-license init-type init-private init-author-name init-author-email init-author-url`.split(/\s+/)
)

export const runsByName = (command: string): boolean => /^(?:run|test|start|stop|restart)$/.test(command)

/** Everyday words that are settings only of our other commands. Given to `run`, they are meant for the script. */
const otherCommands: ReadonlySet<string> = new Set(["to", "format", "latest", "interactive", "changed"])

const keyOf = (written: string): string => written.replaceAll("_", "-").toLowerCase()

function isPassedOn(key: string, texts: readonly string[], isFlagOfRun: boolean): boolean {
  const definition = definitionOf(key)
  // A nested npm would warn again of an old spelling, and gets what it stands for.
  if (!definition) return !oldSpellings.some(([old]) => old === key)
  return sharedSettings.has(key) || (isFlagOfRun && (otherCommands.has(key) || definition.parse(texts) === undefined))
}

/** What npm tells every script, or a machine's image does, of that machine. */
const ofTheMachine: ReadonlySet<string> = new Set(
  "global-prefix local-prefix npm-version user-agent init-module nodedir devdir python update-notifier".split(" ")
)

/** The keys of the flags that can only be meant for scripts, given to this command or to the one that started it. */
export function flagsForScripts({ sources }: Config, command: string | undefined): string[] {
  const files = sources.filter(({ file }) => file !== undefined)
  const inFiles = new Set(files.flatMap(({ values }) => [...values].map(([key, texts]) => `${keyOf(key)}=${texts}`)))
  return sources.flatMap(({ level, values }) =>
    [...values].flatMap(([written, texts]) => {
      const key = keyOf(written)
      if (sharedSettings.has(key) || /^[-@/]/.test(key)) return []
      if (level === "cli") return isPassedOn(key, texts, runsByName(command ?? "")) ? key : []
      // An outer command puts the keys of its .npmrc files into the environment too.
      const isAmbient = ofTheMachine.has(key) || inFiles.has(`${key}=${texts}`)
      return level === "env" && !isAmbient && (!definitionOf(key) || otherCommands.has(key)) ? key : []
    })
  )
}

/** A registry's credentials never reach a script, and other secrets only if typed for this very command. */
function isWithheld(key: string, value: string, level: ConfigSource["level"]): boolean {
  if (/^[_@/]/.test(key)) return true
  // A script that downloads has no other way out than through the proxy, login and all.
  if (level === "cli" || /^(?:https[-_])?proxy$/.test(key)) return false
  return /token|passw(?:or)?d|secret|(?:^|[-_])(?:auth|otp)$/i.test(key) || redact(value) !== value
}

/** By key, in the spelling of .npmrc. */
export function exportedSettings({ sources, settings }: Config, command: string | undefined): Map<string, string> {
  const exported = new Map<string, string>()
  for (const { level, values } of sources.toReversed()) {
    for (const [written, texts] of values) {
      const key = keyOf(written)
      if (!isPassedOn(key, texts, level === "cli" && runsByName(command ?? ""))) continue
      const isPath = definitionOf(key)?.expects === "path"
      const text = isPath ? String(settings[key as SettingName] ?? "") : texts.join("\n\n")
      // What came from the environment is in it already.
      if (level === "env" || isWithheld(written, text, level) || /[=\0]/.test(key) || text.includes("\0")) {
        exported.delete(key)
      } else exported.set(key, text === "false" || text === "null" ? "" : text)
    }
  }
  return exported
}

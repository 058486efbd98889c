import type * as Effect from "effect/Effect"
import type { Failure } from "../src/model/errors.ts"
import type { Warning } from "../src/model/events.ts"
import type { SettingName, Settings } from "../src/project/config/settings/index.ts"
import type { SettingValues } from "../src/project/config/sources.ts"
import type { ProjectServices, ProjectSite } from "../src/project/workspaces/project.ts"
import type { Host } from "../src/system/host/host.ts"
import type { Reporter } from "../src/system/host/reporter.ts"
import type { Terminal } from "./render/terminal.ts"

export interface Invocation {
  /** The command's own name, whichever alias was typed. */
  readonly command: string
  readonly args: readonly string[]
  readonly site: ProjectSite
  readonly settings: Settings
  readonly terminal: Terminal
  /** Those shown so far. */
  readonly warnings: readonly Warning[]
}

/** Succeeds with the exit code. A handler provides whatever else it needs, so that no command loads another's code. */
export type Handler = (invocation: Invocation) => Effect.Effect<number, Failure, Host | Reporter | ProjectServices>

/** What help, completions and the manual know of a command. */
export interface CommandInfo {
  readonly name: string
  readonly aliases: readonly string[]
  /** What follows the name, as in `[<spec>...]`. */
  readonly operands: string
  readonly summary: string
  /** Command lines without the leading `ws-effect`, each with what it does. */
  readonly examples: readonly (readonly [line: string, meaning: string])[]
  /** The settings that its help lists, besides the general ones. */
  readonly settings: readonly SettingName[]
}

export interface Command extends CommandInfo {
  /** Settings to lay over a config that is invalid, for a command that is about to mend it. */
  readonly overlooks?: (args: readonly string[]) => SettingValues
  readonly load: () => Promise<Handler>
}

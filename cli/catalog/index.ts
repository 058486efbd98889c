import { own } from "../../src/model/records.ts"
import { npmAliases } from "../arguments/npm-commands.ts"
import type { Command } from "../command.ts"
import { inspectCommands } from "./inspect.ts"
import { installCommands } from "./install.ts"
import { maintainCommands } from "./maintain.ts"
import { projectCommands } from "./project.ts"
import { releaseCommands } from "./release.ts"
import { runCommands } from "./run.ts"

export const commandGroups: Readonly<Record<string, readonly Command[]>> = {
  Install: installCommands,
  Run: runCommands,
  Inspect: inspectCommands,
  Maintain: maintainCommands,
  Release: releaseCommands,
  Project: projectCommands
}

export const commands: readonly Command[] = Object.values(commandGroups).flat()

const named = (typed: string | undefined): Command | undefined =>
  commands.find(({ name, aliases }) => name === typed || aliases.includes(typed ?? ""))

export const findCommand = (typed: string): Command | undefined => named(typed) ?? named(own(npmAliases, typed))

import type { Command } from "../command.ts"
import { inspectCommands } from "./inspect.ts"
import { installCommands } from "./install.ts"
import { projectCommands } from "./project.ts"
import { releaseCommands } from "./release.ts"
import { runCommands } from "./run.ts"

export const commands: readonly Command[] = [
  ...installCommands,
  ...runCommands,
  ...inspectCommands,
  ...releaseCommands,
  ...projectCommands
]

export const findCommand = (typed: string): Command | undefined =>
  commands.find(({ name, aliases }) => name === typed || aliases.includes(typed))

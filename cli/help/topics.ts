import { selectionSettings } from "../../src/project/config/settings/general.ts"
import { definitions, namesOf, type SettingName } from "../../src/project/config/settings/index.ts"
import { shorthands } from "../arguments/spellings.ts"
import { commandGroups, findCommand } from "../catalog/index.ts"
import type { CommandInfo } from "../command.ts"

/** The commands that need no project, and so have no handler in the catalog. */
const guideCommands: readonly CommandInfo[] = [
  {
    name: "help",
    aliases: [],
    operands: "[<command>]",
    summary: "Show the commands, or the flags and examples of one.",
    examples: [["help install", "The same as install --help."]],
    settings: []
  },
  {
    name: "completion",
    aliases: [],
    operands: "bash|zsh|fish",
    summary: "Print a script that completes commands, flags, workspaces and scripts.",
    examples: [
      ["completion bash >> ~/.bashrc", "Set up bash."],
      ["completion zsh >> ~/.zshrc", "Set up zsh."],
      ["completion fish > ~/.config/fish/completions/ws-effect.fish", "Set up fish."]
    ],
    settings: []
  }
]

export const topicGroups: Readonly<Record<string, readonly CommandInfo[]>> = { ...commandGroups, Help: guideCommands }
export const topics: readonly CommandInfo[] = Object.values(topicGroups).flat()

export const findTopic = (typed: string): CommandInfo | undefined =>
  findCommand(typed) ?? guideCommands.find(({ name }) => name === typed)

export const selectionFlags: readonly SettingName[] = namesOf(selectionSettings)
export const generalFlags: readonly SettingName[] = ["json", "loglevel", "color", "prefix", "usage"]

export const usageOf = ({ name, operands }: CommandInfo): string => `ws-effect ${name} ${operands}`.trim()

/** The flag that changes a setting: a switch that is on by default is shown in its `--no-` form. */
export function flagOf(name: SettingName): string {
  if (name === "usage") return "--help"
  return definitions[name].fallback === true ? `--no-${name}` : `--${name}`
}

/** A setting's flag with its short form and its value, as in `-w, --workspace <text>`. */
export function signatureOf(name: SettingName): string {
  const { arity, choices, expects } = definitions[name]
  const [short] =
    Object.entries(shorthands).find(
      ([word, [setting, value]]) => setting === name && value === undefined && word.length <= 3
    ) ?? []
  const prefix = short === undefined ? "" : `${short.length === 1 ? "-" : "--"}${short}, `
  return `${prefix}${flagOf(name)}${arity === "switch" ? "" : ` <${choices?.join("|") ?? expects}>`}`
}

/** A default that is worth stating. The registry's is left to `config get registry`. */
export function defaultOf(name: SettingName): string | undefined {
  const { fallback } = definitions[name]
  const isPlain = ["string", "number", "boolean"].includes(typeof fallback)
  return isPlain && name !== "registry" ? String(fallback) : undefined
}

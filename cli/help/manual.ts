import { generalSettings, selectionSettings } from "../../src/project/config/settings/general.ts"
import { definitions, namesOf, type SettingName } from "../../src/project/config/settings/index.ts"
import {
  installScriptSettings,
  layoutSettings,
  resolveSettings,
  saveSettings
} from "../../src/project/config/settings/install.ts"
import { scheduleSettings, sortSettings } from "../../src/project/config/settings/run.ts"
import { idleOptions, idleSwitches, shorthands } from "../arguments/spellings.ts"
import type { CommandInfo } from "../command.ts"
import { defaultOf, flagOf, selectionFlags, topicGroups, topics, usageOf } from "./topics.ts"

const code = (text: string): string => `\`${text}\``
const codes = (texts: readonly string[]): string => texts.map(code).join(", ")
const prose = (text: string): string => text.replace(/[<*_[]/g, "\\$&")
const page = (blocks: readonly string[]): string => `${blocks.filter(Boolean).join("\n\n")}\n`
const origin = "<!-- Generated from the command catalog and the settings table by `npm run docs`. -->"

function table(head: readonly string[], rows: readonly (readonly string[])[]): string {
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`
  return [line(head), `|${"---|".repeat(head.length)}`, ...rows.map(line)].join("\n")
}

/** The settings of a group that some command lists, which leaves out old spellings. */
const inUse = (names: readonly SettingName[]): SettingName[] =>
  names.filter((name) => topics.some(({ settings }) => settings.includes(name)))

/** Flags that several commands take together. They are listed once, and a command that takes them all links there. */
const flagGroups = Object.entries({
  Saving: inUse(namesOf(saveSettings)),
  Resolving: inUse(namesOf(resolveSettings)),
  Layout: inUse(namesOf(layoutSettings)),
  "Install script": inUse(namesOf(installScriptSettings)),
  Scheduling: inUse([...namesOf(scheduleSettings), ...namesOf(sortSettings)])
})

const groupLink = (title: string): string =>
  `[${title.toLowerCase()}](#${title.toLowerCase().replaceAll(" ", "-")}-flags)`

function commandSection(command: CommandInfo): string[] {
  const { name, summary, aliases, examples, settings } = command
  const groups = flagGroups.filter(([, members]) => members.every((member) => settings.includes(member)))
  const grouped = [...selectionFlags, ...groups.flatMap(([, members]) => members)]
  const flags = [...new Set(settings)].filter((setting) => !grouped.includes(setting)).map(flagOf)
  const links = [
    ...(settings.includes("workspace") ? ["[selection](settings.md#selection)"] : []),
    ...groups.map(([title]) => groupLink(title))
  ]
  const facts = [
    aliases.length > 0 ? `Aliases: ${codes(aliases)}.` : "",
    links.length > 0 ? `Flag groups: ${links.join(", ")}.` : "",
    flags.length > 0 ? `Flags: ${codes(flags)}.` : ""
  ]
  const rows = examples.map(([line, meaning]) => [code(`ws-effect ${line}`), prose(meaning)])
  return [
    `### ${name}`,
    prose(summary),
    `    ${usageOf(command)}`,
    rows.length > 0 ? table(["Example", "What it does"], rows) : "",
    facts.filter(Boolean).join(" ")
  ]
}

/** The text of docs/commands.md. */
export const commandsPage = (): string =>
  page([
    "# Commands",
    origin,
    "Flags may stand anywhere before `--`, and [settings.md](settings.md) explains each. An npm command that is not " +
      "listed here, or `--global` with one that [has none](tools.md#global-packages), fails and prints the line to give to npm.",
    ...Object.entries(topicGroups).flatMap(([title, commands]) => [`## ${title}`, ...commands.flatMap(commandSection)]),
    "## Flag groups",
    ...flagGroups.flatMap(([title, members]) => [`### ${title} flags`, `${codes(members.map(flagOf))}.`])
  ])

function settingsTable(names: readonly SettingName[], withCommands: boolean): string {
  const rows = names.map((name) => {
    const { arity, choices, description, expects } = definitions[name]
    const kind = arity === "switch" ? arity : expects
    const value = choices ? codes(choices) : kind
    const usual = defaultOf(name)
    const users = topics.filter(({ settings }) => settings.includes(name)).map((topic) => topic.name)
    const cells = [
      code(name),
      arity === "list" ? `list of ${value}` : value,
      usual ? code(usual) : "",
      prose(description)
    ]
    return withCommands ? [...cells, users.join(", ")] : cells
  })
  return table(["Setting", "Value", "Default", "Meaning", ...(withCommands ? ["Commands"] : [])], rows)
}

/** The text of docs/settings.md. */
export function settingsPage(): string {
  const shared: readonly SettingName[] = [...namesOf(generalSettings), ...namesOf(selectionSettings)]
  const rest = namesOf(definitions).filter((name) => !shared.includes(name))
  const spelled = Object.entries(shorthands).map(([word, [setting, value]]) => [
    code(`${word.length === 1 ? "-" : "--"}${word}`),
    code(`--${setting}${value === undefined ? "" : `=${value}`}`)
  ])
  const idle = [...idleSwitches, ...idleOptions].filter((name) => !Object.hasOwn(definitions, name))
  return page([
    "# Settings",
    origin,
    "Each setting can be a flag (`--save-exact`), a variable (`npm_config_save_exact=true`) or a line in an .npmrc " +
      "(`save-exact=true`). Flags beat variables, which beat the project's file, the user's, the machine's and the one built into npm, in " +
      "that order. `--no-` turns a switch off, and a list takes its flag repeatedly. `ws-effect config list` shows " +
      "what is set and where.",
    "## General",
    settingsTable(namesOf(generalSettings), false),
    "## Selection",
    settingsTable(namesOf(selectionSettings), false),
    "## Other settings",
    settingsTable(rest, true),
    "## Other spellings",
    "One dash or two makes no difference, letters combine (`-DE`), and a unique start of a name will do (`--dry`).",
    table(["Flag", "Stands for"], spelled),
    "## npm's settings that have no effect",
    "These are accepted so that existing command lines keep working. One that would have changed the outcome draws " +
      "a warning. Any other unknown flag is an error.",
    `${codes(idle.sort())}.`
  ])
}

import { stripVTControlCharacters } from "node:util"
import * as HelpDoc from "@effect/cli/HelpDoc"
import * as Span from "@effect/cli/HelpDoc/Span"
import { productVersion } from "../../src/model/product.ts"
import { definitions, type SettingName } from "../../src/project/config/settings/index.ts"
import type { CommandInfo } from "../command.ts"
import { defaultOf, generalFlags, selectionFlags, signatureOf, topicGroups, usageOf } from "./topics.ts"

const pageWidth = 100
const termWidth = 30

function wrap(text: string, width: number): string[] {
  const lines: string[] = []
  for (const word of text.split(" ")) {
    const last = lines.at(-1)
    if (last !== undefined && last.length + word.length < width) lines[lines.length - 1] = `${last} ${word}`
    else lines.push(word)
  }
  return lines
}

type Row = readonly [term: string, meaning: string]

/** Terms with their meanings beside them, or below them where a term is long. */
function section(title: string, rows: readonly Row[], width = termWidth): HelpDoc.HelpDoc[] {
  if (rows.length === 0) return []
  const margin = `\n${" ".repeat(width + 4)}`
  const lines = rows.flatMap(([term, meaning]) => {
    const gap = term.length > width ? margin : " ".repeat(width + 2 - term.length)
    return [Span.text("\n  "), Span.code(term), Span.text(gap + wrap(meaning, pageWidth - width - 4).join(margin))]
  })
  return [HelpDoc.p(Span.spans([Span.strong(title), ...lines]))]
}

function flagRow(name: SettingName): Row {
  const { arity, description, fallback } = definitions[name]
  const usual = arity === "switch" ? undefined : defaultOf(name)
  const meaning = fallback === true ? `Turn off: ${description[0]?.toLowerCase()}${description.slice(1)}` : description
  return [signatureOf(name), usual ? `${meaning} Default: ${usual}` : meaning]
}

export const overview = (): HelpDoc.HelpDoc =>
  HelpDoc.blocks([
    HelpDoc.p(`ws-effect ${productVersion}: a package manager and task runner for npm workspaces.`),
    HelpDoc.p("Usage: ws-effect <command> [flags]"),
    ...Object.entries(topicGroups).flatMap(([title, commands]) =>
      section(
        title,
        commands.map(({ name, summary }) => [name, summary]),
        16
      )
    ),
    ...section("Selecting workspaces", selectionFlags.map(flagRow)),
    ...section("General flags", [...generalFlags, "version" as const].map(flagRow)),
    HelpDoc.p("Run ws-effect <command> --help for a command's flags and examples.")
  ])

export function commandPage(command: CommandInfo): HelpDoc.HelpDoc {
  const { summary, aliases, settings, examples } = command
  const own = settings.filter((name) => !selectionFlags.includes(name) && !generalFlags.includes(name))
  return HelpDoc.blocks([
    HelpDoc.p(wrap(summary, pageWidth).join("\n")),
    HelpDoc.p(`Usage: ${usageOf(command)}${aliases.length > 0 ? `\nAliases: ${aliases.join(", ")}` : ""}`),
    ...section(
      "Examples",
      examples.map(([line, meaning]) => [`ws-effect ${line}`, meaning]),
      44
    ),
    ...section("Flags", [...new Set(own)].map(flagRow)),
    ...section("Selecting workspaces", selectionFlags.filter((name) => settings.includes(name)).map(flagRow)),
    ...section("General flags", generalFlags.map(flagRow))
  ])
}

export function renderPage(page: HelpDoc.HelpDoc, colours: boolean): string {
  const text = HelpDoc.toAnsiText(page)
  return (colours ? text : stripVTControlCharacters(text)).trimEnd()
}

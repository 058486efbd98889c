import type { ImportResult } from "../../src/pipelines/import/import.ts"
import { count } from "./text.ts"

const mostLines = 30

function section(heading: string, lines: readonly string[]): string[] {
  const rest = lines.length > mostLines ? [`and ${lines.length - mostLines} more, which --json lists`] : []
  return lines.length === 0
    ? []
    : ["", `${heading}:`, ...[...lines.slice(0, mostLines), ...rest].map((line) => `  ${line}`)]
}

const paragraph = (applies: boolean, text: string): string[] => (applies ? ["", text] : [])

export function importReport(result: ImportResult, isDry: boolean): string[] {
  const { tool, lockfile, packages, hashes, fields, settings, changed } = result
  const compared = hashes > 0 ? `${hashes} compared by hash` : "which has no tarball hashes to compare"
  const moved = isDry ? "would move" : "moved"
  return [
    `${isDry ? "would import" : "imported"} ${count(packages, "package")} from ${lockfile}, ${compared}`,
    ...(changed.length === 0 ? ["every dependent keeps the version that it had"] : []),
    ...(fields.length > 0 ? [`${moved} to package.json: ${fields.join(", ")}`] : []),
    ...(settings.length > 0 ? [`${moved} to .npmrc: ${settings.join(", ")}`] : []),
    ...section(
      "Specs rewritten for npm",
      result.rewritten.map(({ file, name, from, to }) => `${file}: ${name} ${from} -> ${to}`)
    ),
    ...section(
      "Versions that could not be kept",
      changed.map(
        ({ dependent, name, from, to, isPeer }) => `${dependent}: ${isPeer ? "peer " : ""}${name} ${from} -> ${to}`
      )
    ),
    ...section(
      "Added by npm's rules",
      result.added.map(({ id, dependent, isPeer }) => `${id}, ${isPeer ? "a peer" : "a dependency"} of ${dependent}`)
    ),
    ...section("Locked, but not needed by npm's rules", result.dropped),
    ...section("Not carried over", result.left),
    ...section("Peers outside their range, which npm itself may refuse until overrides settle them", result.unmetPeers),
    ...paragraph(
      result.suggestsLinked,
      `${tool} let a package load only what it declares. To keep that, put install-strategy=linked in .npmrc.`
    ),
    "",
    isDry ? "The project is unchanged (dry run)." : `Next, run ws-effect install. ${lockfile} is left in place.`
  ]
}

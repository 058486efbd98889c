import type { Copy } from "../../src/pipelines/review/copy.ts"
import type {
  PackageChange,
  Review,
  WorkspaceChange,
  WorkspaceReview,
  Worry
} from "../../src/pipelines/review/review.ts"
import type { Paint } from "./terminal.ts"
import { sanitize, table } from "./text.ts"

/** Makes a text from the lockfile safe to show. */
type Quote = (text: string) => string

/** On one line, and with no marks that turn the direction of writing. */
const plain: Quote = (text) => sanitize(text).replace(/[\s\p{Cf}]+/gu, " ")

/** In a code span nothing is markup, a link or a mention. Its fence is longer than any run of backticks in it. */
const code: Quote = (text) => {
  const line = plain(text).trim() || "?"
  const fence = "`".repeat((line.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0) + 1)
  return fence.length > 1 ? `${fence} ${line} ${fence}` : `${fence}${line}${fence}`
}

const namesShown = 4

function some(names: readonly string[], quote: Quote): string {
  const rest = names.length - namesShown
  return names.slice(0, namesShown).map(quote).join(", ") + (rest > 0 ? ` and ${rest} more` : "")
}

function labelOf({ version, commit, patch }: Copy): string {
  const patched = patch && `(patch ${patch.replace(/^\w+-/, "").slice(0, 7)})`
  return [version, commit && `#${commit.slice(0, 7)}`, patched].filter(Boolean).join(" ") || "no version"
}

function versionsOf({ from, to }: PackageChange, quote: Quote): string {
  const labels = new Set([from, to].flatMap((copy) => (copy ? labelOf(copy) : [])))
  return [...labels].map(quote).join(" -> ")
}

function describe({ kind, from, to }: Worry, quote: Quote): string {
  const step = (was: string | undefined, is: string | undefined): string =>
    `${was ? `${quote(was)} -> ` : ""}${is ? quote(is) : "none"}`
  const start = (copy: Copy | undefined): string | undefined => copy?.integrity?.slice(0, 20)
  if (kind === "install-script") return "new install script"
  if (kind === "downgrade") return "downgrade"
  if (kind === "host") return `new host: ${step(from?.host, to?.host)}`
  if (kind === "license") return `${from?.license ? "changed" : "new"} licence: ${step(from?.license, to?.license)}`
  if (from?.version !== to?.version) return "other files than were locked for this version"
  if (!from?.integrity) return "changed source at the same version"
  return `changed hash at the same version: ${step(start(from), start(to))}`
}

const worryLine = (worry: Worry, quote: Quote): string =>
  `${quote(worry.name)} ${versionsOf(worry, quote)}: ${describe(worry, quote)}, in ${some(worry.workspaces, quote)}`

function wayOf({ name, through }: WorkspaceChange, quote: Quote): string {
  const others = through.filter((one) => one !== name)
  if (others.length === 0) return "direct"
  return `${others.length < through.length ? "direct, and " : ""}through ${some(others, quote)}`
}

const verbs = ["gained", "lost", "moved"] as const

const rowsOf = (workspace: WorkspaceReview, quote: Quote): string[][] =>
  verbs.flatMap((verb) =>
    workspace[verb].map((change) => [verb, quote(change.name), versionsOf(change, quote), wayOf(change, quote)])
  )

function headingOf(workspace: WorkspaceReview, quote: Quote): string {
  const counts = verbs.filter((verb) => workspace[verb].length > 0).map((verb) => `${workspace[verb].length} ${verb}`)
  return `${quote(workspace.name)}${workspace.location === "" ? " (the root)" : ""}: ${counts.join(", ")}`
}

const unchanged = (ref: string): string => `No workspace's locked packages have changed since ${ref}.`

export function reviewAsText({ ref, worries, workspaces }: Review, paint: Paint): string {
  if (workspaces.length === 0) return unchanged(plain(ref))
  const section = (heading: string, lines: readonly string[]): string => [heading, ...lines].join("\n  ")
  const worryLines = worries.map((worry) => worryLine(worry, plain))
  return [
    ...(worries.length > 0 ? [section(paint("yellow", "Look at these first"), worryLines)] : []),
    ...workspaces.map((one) => section(paint("bold", headingOf(one, plain)), table(rowsOf(one, plain))))
  ].join("\n\n")
}

/** Lists, since in a table a `|` ends a cell even inside a code span. */
export function reviewAsMarkdown({ ref, worries, workspaces }: Review): string {
  if (workspaces.length === 0) return unchanged(code(ref))
  const section = (heading: string, items: readonly string[]): string => `### ${heading}\n\n- ${items.join("\n- ")}`
  const worryLines = worries.map((worry) => worryLine(worry, code))
  const item = ([verb, name, versions, way]: readonly string[]): string => `${verb} ${name} ${versions}, ${way}`
  return [
    `## Locked packages since ${code(ref)}`,
    ...(worries.length > 0 ? [section("Look at these first", worryLines)] : []),
    ...workspaces.map((one) => section(headingOf(one, code), rowsOf(one, code).map(item)))
  ].join("\n\n")
}

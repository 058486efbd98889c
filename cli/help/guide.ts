import { basename } from "node:path"
import * as Effect from "effect/Effect"
import { UsageError } from "../../src/model/errors.ts"
import { own } from "../../src/model/records.ts"
import { didYouMean } from "../../src/model/suggest.ts"
import { locateProject, type Project, type ProjectServices, readProject } from "../../src/project/workspaces/project.ts"
import { Host } from "../../src/system/host/host.ts"
import { npmAliases, npmLine, referToNpm } from "../arguments/npm-commands.ts"
import type { ParsedArguments } from "../arguments/parse.ts"
import type { Terminal } from "../render/terminal.ts"
import { sanitize } from "../render/text.ts"
import { usageError } from "../usage-error.ts"
import { complete, scriptNames } from "./complete.ts"
import { completionScripts } from "./shells.ts"
import { findTopic, topics } from "./topics.ts"

interface Question {
  readonly argv: readonly string[]
  readonly words: readonly string[]
  readonly flags: ParsedArguments["settings"]
  readonly terminal: Terminal
}

type Answer = Effect.Effect<number, UsageError, Host | ProjectServices>

/** Advice is given outside a project, and in a broken one, too. */
const projectIfAny = ({ flags }: Question): Effect.Effect<Project | undefined, never, Host | ProjectServices> =>
  locateProject({ settings: flags }).pipe(
    Effect.flatMap(readProject),
    Effect.orElseSucceed(() => undefined)
  )

function suggestionFor(typed: string, scripts: readonly string[]): string | undefined {
  if (scripts.includes(typed)) return `Did you mean "ws-effect run ${typed}"?`
  const names = topics.flatMap(({ name, aliases }) => [name, ...aliases.filter((alias) => alias.length > 2)])
  const begun = names.find((name) => typed.length > 2 && name.startsWith(typed))
  if (begun) return `Did you mean "${begun}"?`
  const nearest = didYouMean(typed, [...names, ...scripts])
  const script = scripts.find((name) => !names.includes(name) && nearest === `Did you mean "${name}"?`)
  return script === undefined ? nearest : `Did you mean "ws-effect run ${script}"?`
}

const unknownCommand = (question: Question, typed: string): Answer =>
  Effect.flatMap(projectIfAny(question), (project) => {
    const scripts = scriptNames(project)
    const inNpm = own(npmAliases, typed)
    if (inNpm !== undefined && !scripts.includes(typed)) return referToNpm(inNpm, question.argv)
    const hints = [
      suggestionFor(typed, scripts),
      inNpm === undefined ? "Run ws-effect help to list the commands." : `For npm's own, run: ${npmLine(question.argv)}`
    ]
    const message = `Unknown command "${typed}"`
    return new UsageError({ code: "EUNKNOWNCOMMAND", message, hint: hints.filter(Boolean).join(" ") })
  })

const showHelp = (question: Question, typed: string | undefined): Answer =>
  Effect.gen(function* () {
    const { terminal } = question
    const topic = typed === undefined ? undefined : findTopic(typed)
    if (typed !== undefined && !topic) return yield* unknownCommand(question, typed)
    const { commandPage, overview, renderPage } = yield* Effect.promise(() => import("./pages.ts"))
    terminal.print(renderPage(topic ? commandPage(topic) : overview(), terminal.paint("bold", "") !== ""))
    return 0
  })

const showCompletion = (question: Question, [shell, ...typed]: readonly string[]): Answer =>
  Effect.gen(function* () {
    const { print } = question.terminal
    if (shell === "complete") {
      for (const candidate of complete(typed, yield* projectIfAny(question)))
        print(sanitize(candidate.join("\t")).trim())
      return 0
    }
    const script = own(completionScripts, shell ?? basename((yield* Host).env.SHELL ?? "bash"))
    if (script === undefined) {
      return yield* usageError("Name the shell to complete in: bash, zsh or fish")
    }
    print(script)
    return 0
  })

/** Answers a command line that asks for help or completions, or that names no command of the catalog. */
export function guide(question: Question): Answer {
  const [typed, ...args] = question.words
  if (typed !== undefined && own(npmAliases, typed) === "help") return showHelp(question, args[0])
  if (question.flags.usage === "true") return showHelp(question, typed)
  // As with npm, no command at all is a failure, lest an empty variable in a script pass unnoticed.
  if (typed === undefined) return Effect.as(showHelp(question, undefined), 1)
  return typed === "completion" ? showCompletion(question, args) : unknownCommand(question, typed)
}

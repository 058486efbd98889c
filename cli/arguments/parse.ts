import type { Definition } from "../../src/config/definition.ts"
import { definitionOf, definitions } from "../../src/config/settings/index.ts"
import { UsageError } from "../../src/model/errors.ts"
import { own } from "../../src/model/records.ts"
import { didYouMean } from "../../src/model/suggest.ts"
import { idleOptions, idleSwitches, shorthands } from "./spellings.ts"

export interface ParsedArguments {
  /** The command and its operands, followed by everything after `--`. */
  readonly words: readonly string[]
  readonly settings: Readonly<Record<string, string | readonly string[]>>
}

function arityOf(name: string): Definition<unknown>["arity"] | undefined {
  if (idleSwitches.has(name)) return "switch"
  const isScoped = /^(?:@[^:]+:registry$|\/\/.+:\w+$)/.test(name)
  return definitionOf(name)?.arity ?? (isScoped || idleOptions.has(name) ? "value" : undefined)
}

/** The settings that one flag stands for, with the value that its spelling implies. */
function meaningsOf(flag: string): (readonly [string, string?])[] {
  const name = flag.replace(/^-+/, "")
  const known = (word: string): readonly [string, string?] | undefined =>
    own(shorthands, word) ?? (arityOf(word) ? [word] : undefined)
  const plain = known(name)
  if (plain) return [plain]
  const negated = name.startsWith("no-") ? known(name.slice("no-".length)) : undefined
  if (negated) return [[negated[0], "false"]]
  const letters = flag.startsWith("--") ? [] : [...name].map((letter) => own(shorthands, letter))
  if (letters.length > 0 && letters.every((meaning) => meaning !== undefined)) return letters
  const suggestion = didYouMean(
    `--${name}`,
    Object.keys(definitions).map((setting) => `--${setting}`)
  )
  const hint = [suggestion, "Flags meant for a script go after --."].filter(Boolean).join(" ")
  throw new UsageError({ code: "EUNKNOWNFLAG", message: `Unknown flag ${flag}`, hint })
}

/** Reads a command line as npm does: flags may stand anywhere before `--`, in any of npm's spellings. */
export function parseArguments(argv: readonly string[]): ParsedArguments {
  const pending = [...argv]
  const words: string[] = []
  const settings: Record<string, string | readonly string[]> = {}
  for (let word = pending.shift(); word !== undefined; word = pending.shift()) {
    if (word === "--") words.push(...pending.splice(0))
    else if (!/^-+[^-]/.test(word)) words.push(word)
    else {
      const [, flag = word, attached] = /^([^=]+)=(.*)$/s.exec(word) ?? []
      const meanings = meaningsOf(flag)
      for (const [index, [name, implied]] of meanings.entries()) {
        const given = implied ?? (index === meanings.length - 1 ? attached : undefined)
        const value = given ?? takeValue(flag, name, pending)
        settings[name] = arityOf(name) === "list" ? [settings[name] ?? [], value].flat() : value
      }
    }
  }
  return { words, settings }
}

function takeValue(flag: string, name: string, pending: string[]): string {
  const [next] = pending
  if (arityOf(name) === "switch") return next === "true" || next === "false" ? (pending.shift() ?? "") : "true"
  if (next === undefined || next.startsWith("--")) {
    throw new UsageError({ code: "EUSAGE", message: `The flag ${flag} needs a value` })
  }
  return pending.shift() ?? ""
}

import { UsageError } from "../../src/model/errors.ts"
import { own } from "../../src/model/records.ts"
import { didYouMean } from "../../src/model/suggest.ts"
import type { Definition } from "../../src/project/config/definition.ts"
import { definitionOf, definitions } from "../../src/project/config/settings/index.ts"
import { usageError } from "../usage-error.ts"
import { idleOptions, idleSwitches, shorthands } from "./spellings.ts"

export interface ParsedArguments {
  /** The command and its operands, followed by everything after `--`. */
  readonly words: readonly string[]
  readonly settings: Readonly<Record<string, string | readonly string[]>>
}

type Meaning = readonly [setting: string, value?: string]

/** Undefined for a name that is neither our setting nor npm's. */
export function arityOf(name: string): Definition<unknown>["arity"] | undefined {
  const defined = definitionOf(name)
  if (defined) return defined.arity
  if (idleSwitches.has(name)) return "switch"
  return idleOptions.has(name) || /^(?:@[^:]+:registry$|\/\/.+:\w+$)/.test(name) ? "value" : undefined
}

const known = (word: string): Meaning | undefined => own(shorthands, word) ?? (arityOf(word) ? [word] : undefined)

/** npm takes any start of a name that fits only one, as in `--dry`. */
function abbreviated(word: string): Meaning | undefined {
  const names = new Set([...Object.keys(definitions), ...idleSwitches, ...idleOptions])
  const [only, another] = [...names].filter((name) => name.startsWith(word))
  return only !== undefined && another === undefined && word.length > 2 ? [only] : undefined
}

/** "null" stands for a setting's default. */
function negationOf([name, implied]: Meaning): Meaning {
  if (implied === undefined) return [name, "false"]
  return [name, implied === "false" ? "true" : "null"]
}

/** The settings that one flag stands for, with the value that its spelling implies. */
function meaningsOf(flag: string): Meaning[] {
  const name = flag.replace(/^-+/, "")
  const plain = known(name)
  if (plain) return [plain]
  const negated = name.startsWith("no-") ? known(name.slice("no-".length)) : undefined
  if (negated) return [negationOf(negated)]
  const letters = flag.startsWith("--") ? [] : [...name].map((letter) => own(shorthands, letter))
  if (letters.length > 0 && letters.every((meaning) => meaning !== undefined)) return letters
  const longer = abbreviated(name.replace(/^no-/, ""))
  if (longer) return [name.startsWith("no-") ? negationOf(longer) : longer]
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
        const spelled = index === meanings.length - 1 ? attached : undefined
        const given =
          implied !== undefined && spelled === "false" ? negationOf([name, implied])[1] : (implied ?? spelled)
        const value = given ?? takeValue(flag, name, pending)
        checkValue(flag, name, value)
        settings[name] = arityOf(name) === "list" ? [settings[name] ?? [], value].flat() : value
      }
    }
  }
  return { words, settings }
}

const selectors: ReadonlySet<string> = new Set(["workspace", "filter", "group"])

/** Refuses two things that npm lets pass, and that would then act on the wrong place. */
function checkValue(flag: string, name: string, value: string): void {
  // An unset variable in `publish -w "$NAME"` would select the root.
  if (value === "" && selectors.has(name)) throw usageError(`The flag ${flag} needs a value`)
  // The cache would go to a folder named "false".
  if (name === "cache" && flag.endsWith("no-cache")) {
    throw usageError("The cache cannot be turned off", "--force reruns cached tasks, and --cache names another folder.")
  }
}

function takeValue(flag: string, name: string, pending: string[]): string {
  const [next] = pending
  if (arityOf(name) === "switch") {
    const isValue = next === "true" || next === "false" || (name === "color" && next === "always")
    return isValue ? (pending.shift() ?? "") : "true"
  }
  if (next === undefined || next.startsWith("--")) {
    throw usageError(`The flag ${flag} needs a value`)
  }
  return pending.shift() ?? ""
}

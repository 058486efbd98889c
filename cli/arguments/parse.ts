import { UsageError } from "../../src/model/errors.ts"
import { own } from "../../src/model/records.ts"
import { distance } from "../../src/model/suggest.ts"
import type { Definition } from "../../src/project/config/definition.ts"
import { definitionOf, definitions } from "../../src/project/config/settings/index.ts"
import { runsByName } from "../../src/run/scripts/exported-settings.ts"
import { usageError } from "../usage-error.ts"
import { everydayWords, isKnownForeign, takesForeignValue } from "./foreign.ts"
import { npmAliases } from "./npm-commands.ts"
import { idleOptions, idleSwitches, npxFlags, shorthands } from "./spellings.ts"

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

const realNames = (): string[] => [...new Set([...Object.keys(definitions), ...idleSwitches, ...idleOptions])]

/** npm takes any start of a name that fits only one, as in `--dry`. */
function abbreviated(word: string): Meaning | undefined {
  const [only, another] = realNames().filter((name) => name.startsWith(word))
  return only !== undefined && another === undefined && word.length > 1 ? [only] : undefined
}

const lettersOf = (name: string): string => name.replace(/[-_]/g, "").toLowerCase()

/** The real flag that a word is probably a slip for. The shorter the word, the less it may differ. */
export function nearMissOf(word: string): string | undefined {
  const typed = lettersOf(word).slice(0, 64)
  // Whatever asks for a rehearsal must not start the real thing.
  if (/^dry|dryrun/.test(typed)) return "dry-run"
  // In a word of three letters only a swap counts, as in --tga.
  const sorted = (text: string): string => [...text].sort().join("")
  if (typed.length <= 3) return realNames().find((name) => sorted(name) === sorted(typed) && distance(typed, name) < 2)
  let nearest: string | undefined
  let least = typed.length < 9 ? 2 : 3
  for (const name of [...realNames(), ...Object.keys(shorthands).filter(({ length }) => length > 3)]) {
    const edits = distance(typed, lettersOf(name))
    if (edits < least) [nearest, least] = [name, edits]
  }
  return nearest
}

function unknownFlag(flag: string, meant?: string): UsageError {
  const hint = `${meant ? `Did you mean "--${meant}"? ` : ""}Flags meant for a script go after --.`
  return new UsageError({ code: "EUNKNOWNFLAG", message: `Unknown flag ${flag}`, hint })
}

/** "null" stands for a setting's default. */
function negationOf([name, implied]: Meaning): Meaning {
  if (implied === undefined) return [name, "false"]
  return [name, implied === "false" ? "true" : "null"]
}

/** The settings that one flag stands for, with the value that its spelling implies. */
function meaningsOf(flag: string, command: string): Meaning[] {
  const name = flag.replace(/^-+/, "")
  const plain = known(name)
  if (plain) return [plain]
  // Negated, it would name a cache folder "false".
  if (name === "no-cache") return [[name]]
  const stem = name.replace(/^no-/, "")
  const signed = (meaning: Meaning): Meaning[] => [stem === name ? meaning : negationOf(meaning)]
  const negated = known(stem)
  if (negated) return signed(negated)
  if (isKnownForeign(stem) || (everydayWords.has(stem) && runsByName(command))) return signed([stem])
  const letters = flag.startsWith("--") ? [] : [...name].map((letter) => own(shorthands, letter))
  if (letters.length > 0 && letters.every((meaning) => meaning !== undefined)) return letters
  const longer = abbreviated(stem)
  if (longer) return signed(longer)
  const meant = nearMissOf(stem)
  if (meant) throw unknownFlag(flag, stem === name ? meant : `no-${meant}`)
  // One wrong letter would drop the others, as the -D of -DZ.
  if (letters.length <= 3 && letters.some(Boolean)) throw unknownFlag(flag)
  return signed([stem])
}

const commandIn = ([typed = ""]: readonly string[]): string => own(npmAliases, typed) ?? ""

/** Here the word after a foreign flag is its value. Elsewhere it stays an operand, as in npm: it may be a script's. */
const takesForeignValues = (words: readonly string[]): boolean =>
  ["install", "ci", "update", "rebuild"].includes(commandIn(words))

/** Reads a command line as npm does: flags may stand anywhere before `--`, in any of npm's spellings. */
export function parseArguments(argv: readonly string[]): ParsedArguments {
  const pending = [...argv]
  const words: string[] = []
  const settings = new Map<string, string | readonly string[]>()
  for (let word = pending.shift(); word !== undefined; word = pending.shift()) {
    // As with npx, every word after the tool is the tool's.
    const isNpx = words[0] === "npx" || words[0] === "dlx"
    if (word === "--") words.push(...pending.splice(0))
    else if (!/^-+[^-]/.test(word)) words.push(word, ...(isNpx ? pending.splice(0) : []))
    else {
      const [, written = word, attached] = /^([^=]+)=(.*)$/s.exec(word) ?? []
      const flag = (isNpx && own(npxFlags, written)) || written
      const meanings = meaningsOf(flag, commandIn(words))
      for (const [index, [name, implied]] of meanings.entries()) {
        const spelled = index === meanings.length - 1 ? attached : undefined
        const given =
          implied !== undefined && spelled === "false" ? negationOf([name, implied])[1] : (implied ?? spelled)
        const value = given ?? takeValue(flag, name, pending, words)
        // An unset variable in `publish -w "$NAME"` would select the root.
        if (value === "" && selectors.has(name)) throw usageError(`The flag ${flag} needs a value`)
        settings.set(name, arityOf(name) === "list" ? [settings.get(name) ?? [], value].flat() : value)
      }
    }
  }
  return { words, settings: Object.fromEntries(settings) }
}

const selectors: ReadonlySet<string> = new Set(["workspace", "filter", "group"])

function takeValue(flag: string, name: string, pending: string[], words: readonly string[]): string {
  const [next] = pending
  const hasForeignValue = takesForeignValue(name) && takesForeignValues(words) && next?.startsWith("-") === false
  if ((arityOf(name) ?? (hasForeignValue ? "value" : "switch")) === "switch") {
    const isValue = next === "true" || next === "false" || (name === "color" && next === "always")
    return isValue ? (pending.shift() ?? "") : "true"
  }
  // To npm this is a script's switch, and the next word the script's argument.
  if (name === "output" && definitions.output.parse([next ?? ""]) === undefined) return "true"
  if (next === undefined || next.startsWith("--")) {
    // We do nothing with it, so it can only be meant for a script.
    if (!definitionOf(name) && idleOptions.has(name)) return "true"
    throw usageError(`The flag ${flag} needs a value`)
  }
  return pending.shift() ?? ""
}

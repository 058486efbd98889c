/** One setting: a flag, an `npm_config_*` variable and an .npmrc key all at once. */
export interface Definition<A> {
  /** A switch needs no value after its flag; a list collects every value that it is given. */
  readonly arity: "switch" | "value" | "list"
  /** What it accepts, in words for help and errors. */
  readonly expects: string
  readonly choices?: readonly string[]
  readonly fallback: A
  readonly description: string
  /** Undefined where the text is not a valid value. */
  readonly parse: (texts: readonly string[]) => A | undefined
}

const lastOf = (texts: readonly string[]): string => texts.at(-1) ?? ""

const truth = new Map([
  ["true", true],
  ["1", true],
  ["", true],
  ["false", false],
  ["0", false]
])

/** With no default, a switch has three states: on, off and not said. */
export function toggle(description: string, fallback: boolean): Definition<boolean>
export function toggle(description: string): Definition<boolean | undefined>
export function toggle(description: string, fallback?: boolean): Definition<boolean | undefined> {
  const parse = (texts: readonly string[]): boolean | undefined => truth.get(lastOf(texts).toLowerCase())
  return { arity: "switch", expects: "true or false", fallback, description, parse }
}

export function text(description: string, fallback: string): Definition<string>
export function text(description: string): Definition<string | undefined>
export function text(description: string, fallback?: string): Definition<string | undefined> {
  return { arity: "value", expects: "text", fallback, description, parse: lastOf }
}

/** Resolved against the current folder, with `~/` for the home folder. */
export const path = (description: string): Definition<string | undefined> => ({ ...text(description), expects: "path" })

export function number(description: string, fallback: number): Definition<number>
export function number(description: string): Definition<number | undefined>
export function number(description: string, fallback?: number): Definition<number | undefined> {
  const parse = (texts: readonly string[]): number | undefined => {
    const value = lastOf(texts).trim() === "" ? Number.NaN : Number(lastOf(texts))
    return value >= 0 ? value : undefined
  }
  return { arity: "value", expects: "number", fallback, description, parse }
}

export function date(description: string): Definition<Date | undefined> {
  const parse = (texts: readonly string[]): Date | undefined => {
    const value = new Date(lastOf(texts))
    return Number.isNaN(value.getTime()) ? undefined : value
  }
  return { arity: "value", expects: "date", fallback: undefined, description, parse }
}

export function choice<const A extends string>(description: string, choices: readonly A[], fallback: A): Definition<A>
export function choice<const A extends string>(description: string, choices: readonly A[]): Definition<A | undefined>
export function choice(description: string, choices: readonly string[], fallback?: string): Definition<unknown> {
  const parse = (texts: readonly string[]): string | undefined => choices.find((known) => known === lastOf(texts))
  return { arity: "value", expects: choices.join(", "), choices, fallback, description, parse }
}

/** Also takes another tool's words for a setting's values, since an .npmrc may serve both. */
export const withSynonyms = <A>(definition: Definition<A>, synonyms: ReadonlyMap<string, string>): Definition<A> => ({
  ...definition,
  parse: (texts) => definition.parse(texts.map((text) => synonyms.get(text) ?? text))
})

export function list(description: string): Definition<readonly string[]> {
  return { arity: "list", expects: "text", fallback: [], description, parse: (texts) => texts.filter(Boolean) }
}

/** Any number of the choices, in repeated flags or separated by commas. Undefined where none was given. */
export function choices<const A extends string>(
  description: string,
  known: readonly A[]
): Definition<readonly A[] | undefined> {
  const parse = (texts: readonly string[]): readonly A[] | undefined => {
    const words = texts.flatMap((value) => value.split(/[\s,]+/)).filter(Boolean)
    return words.every((word): word is A => known.includes(word as A)) ? words : undefined
  }
  return { arity: "list", expects: known.join(", "), choices: known, fallback: undefined, description, parse }
}

import { LockfileError } from "../../model/errors.ts"
import type { Location } from "../../model/location.ts"
import type { Pin, Pins, PinsByName } from "../../model/pins.ts"
import { appendTo, type JsonObject, objectAt } from "../../model/records.ts"
import { withoutSpec } from "../../model/spec.ts"

export interface ForeignLockfile extends Pins {
  /** The workspaces that it knows of. Yarn 1 records none. */
  readonly folders: readonly Location[]
}

export const textOf = (value: unknown): string | undefined => (typeof value === "string" ? value : undefined)

/** The entries of some of a record's maps whose values are text. */
export const textsIn = (record: JsonObject, ...fields: readonly string[]): [name: string, text: string][] =>
  fields
    .flatMap((field) => Object.entries(objectAt(record, field)))
    .filter((entry): entry is [string, string] => typeof entry[1] === "string")

/** The two halves of `name@rest`. */
export function splitId(id: string): [name: string, rest: string] {
  const name = withoutSpec(id)
  return [name, id.slice(name.length + 1)]
}

/** The commit in a repository's address, or in that of a host's archive of it. */
export const commitIn = (address: string): string | undefined =>
  /(?:#|commit=|\/)([\da-f]{40})(?![\da-f]|\/)/.exec(address)?.[1]

export function once<A>(make: () => A): () => A {
  let made: { readonly value: A } | undefined
  return () => {
    made ??= { value: make() }
    return made.value
  }
}

export const pinsByName = (pairs: readonly (readonly [string, Pin | undefined])[]): PinsByName =>
  new Map(pairs.filter((pair): pair is [string, Pin] => pair[1] !== undefined))

export function groupedByName(pins: Iterable<Pin>): Pins["byName"] {
  const groups = new Map<string, Pin[]>()
  for (const pin of pins) appendTo(groups, pin.name, pin)
  return groups
}

export const damaged = (file: string, problem: string): LockfileError =>
  new LockfileError({
    code: "ELOCKFILE",
    message: problem,
    file,
    hint: "Let the tool that wrote it install once, and import again."
  })

/** Throws a LockfileError. */
export function checkVersion(file: string, format: string, version: unknown, known: readonly string[]): void {
  if (typeof version !== "string" && typeof version !== "number") throw damaged(file, `This ${format} has no version`)
  if (known.includes(String(version))) return
  throw new LockfileError({
    code: "ELOCKFILEVERSION",
    message: `${format} version ${version} cannot be imported, only ${known.join(", ")}`,
    file,
    hint: "If it is older, let a newer release of its tool rewrite it."
  })
}

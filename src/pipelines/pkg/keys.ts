// Edits of a JSON document by keys such as `scripts.test`, `files[0]`, `files[]` and `exports[./a.js]`.
import { UsageError } from "../../model/errors.ts"
import { isEmpty, isObject, type JsonObject, own } from "../../model/records.ts"

/** Undefined stands for `[]`, the end of a list. */
type Step = string | undefined

const refuse = (key: string, cause: string, hint?: string): UsageError =>
  new UsageError({ code: "EPKGKEY", message: `Cannot change "${key}": ${cause}`, hint })

function stepsOf(key: string): Step[] {
  const steps = Array.from(
    key.trim().matchAll(/\[([^\]]*)\]|[^.[]+/g),
    ([plain, bracketed]) => (bracketed ?? plain) || undefined
  )
  if (steps.length === 0) throw refuse(key, "it names no field")
  if (steps.includes("__proto__")) throw refuse(key, "JavaScript reserves __proto__")
  return steps
}

const isIndex = (step: Step): boolean => step === undefined || /^\d+$/.test(step)

/** With `force`, a value of another kind that is in the way is replaced. */
export function withValue(json: JsonObject, key: string, value: unknown, force: boolean): JsonObject {
  const hint = "--force replaces what is there."
  const put = (held: unknown, [step, ...rest]: readonly Step[]): unknown => {
    const inner = (old: unknown): unknown => (rest.length > 0 ? put(old, rest) : value)
    const isBlank = held === undefined || held === null || (typeof held === "object" && isEmpty(held))
    if (!isBlank && typeof held !== "object" && !force) throw refuse(key, `${JSON.stringify(held)} is in the way`, hint)
    if (isIndex(step) && held !== json && (isBlank || !isObject(held))) {
      const items: readonly unknown[] = Array.isArray(held) ? held : []
      const index = step === undefined ? items.length : Number(step)
      if (index > items.length) throw refuse(key, `the list's next index is ${items.length}`)
      return [...items.slice(0, index), inner(items[index]), ...items.slice(index + 1)]
    }
    if (step === undefined) throw refuse(key, "[] adds to a list, and this is an object")
    if (Array.isArray(held) && !force) throw refuse(key, `a list has no field "${step}"`, hint)
    const fields: JsonObject = typeof held === "object" ? { ...held } : {}
    return { ...fields, [step]: inner(own(fields, step)) }
  }
  return put(json, stepsOf(key)) as JsonObject
}

/** A key that is not there changes nothing. */
export function withoutValue(json: JsonObject, key: string): JsonObject {
  const drop = (held: unknown, [step, ...rest]: readonly Step[]): unknown => {
    if (typeof held !== "object" || held === null) return held
    const kept = Object.entries(held).flatMap(([name, value]): [string, unknown][] => {
      if (name !== step) return [[name, value]]
      return rest.length > 0 ? [[name, drop(value, rest)]] : []
    })
    return Array.isArray(held) ? kept.map(([, value]) => value) : Object.fromEntries(kept)
  }
  return drop(json, stepsOf(key)) as JsonObject
}

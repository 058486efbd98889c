// The fields of a registry document, as `view` names them: `dist.tarball`, `versions[0]`, `time[1.0.0]`.
import { isObject, type JsonObject } from "../../model/records.ts"

const keysOf = (field: string): string[] =>
  Array.from(field.matchAll(/\[([^\]]+)\]|[^.[\]]+/g), ([plain, bracketed]) => bracketed ?? plain)

const member = (value: unknown, key: string): unknown =>
  value !== null && value !== undefined && Object.hasOwn(Object(value), key) ? (value as JsonObject)[key] : undefined

/** The values of a field, by their full names. A key that follows a list is looked up in each of its items. */
export function valuesOf(document: JsonObject, field: string): [label: string, value: unknown][] {
  let found: [string, unknown][] = [["", document]]
  let hasSpread = false
  for (const key of keysOf(field)) {
    found = found.flatMap(([label, value]): [string, unknown][] => {
      if (!Array.isArray(value) || /^(?:\d+|length)$/.test(key)) {
        return [[label ? `${label}.${key}` : key, member(value, key)]]
      }
      hasSpread = true
      return value.map((item, at) => [`${label}[${at}].${key}`, member(item, key)])
    })
  }
  return found.filter(([, value]) => value !== undefined).map(([label, value]) => [hasSpread ? label : field, value])
}

/** A person as one line, and so each in a list of them. Anything else is left as it is. */
export function withPeopleAsText(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withPeopleAsText)
  if (!isObject(value) || typeof value.name !== "string") return value
  if (!Object.keys(value).every((key) => ["name", "email", "url", "trustedPublisher"].includes(key))) return value
  return `${value.name}${value.email ? ` <${value.email}>` : ""}${value.url ? ` (${value.url})` : ""}`
}

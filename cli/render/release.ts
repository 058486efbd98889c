import { inspect } from "node:util"
import { normalizeManifest } from "../../src/model/manifest.ts"
import { isObject, type JsonObject, objectAt } from "../../src/model/records.ts"
import { valuesOf, withPeopleAsText } from "../../src/pipelines/inspect/fields.ts"
import type { ViewedPackage } from "../../src/pipelines/inspect/view.ts"
import type { Paint } from "./terminal.ts"
import { sanitize, size } from "./text.ts"

const textOf = (value: unknown, inner = ""): string => sanitize(String((isObject(value) ? value[inner] : value) ?? ""))

const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : [])

const atMost = (limit: number, items: readonly string[]): readonly string[] =>
  items.length > limit ? [...items.slice(0, limit), `(and ${items.length - limit} more)`] : items

export function releaseSummary(name: string, release: JsonObject, paint: Paint): string {
  const { version = "", bin = {}, dependencies = {} } = normalizeManifest(release)
  const [dist, time] = [objectAt(release, "dist"), objectAt(release, "time")]
  const pairs = (entries: [string, unknown][]): string[] =>
    entries.map(([key, value]) => `${paint("blue", sanitize(key))}: ${textOf(value)}`)
  const section = (title: string, lines: readonly string[]): string =>
    lines.length > 0 ? [title, ...lines].join("\n") : ""
  const inline = (title: string, items: unknown[]): string =>
    items.length > 0 ? `${title}: ${sanitize(items.join(", "))}` : ""
  const needs = pairs(Object.entries(dependencies))
  const newness = ([tag, tagged]: [string, unknown]): number =>
    tag === "latest" ? Number.MAX_VALUE : Date.parse(textOf(time[String(tagged)])) || 0
  const tags = Object.entries(objectAt(release, "dist-tags")).sort((left, right) => newness(right) - newness(left))
  const unpackedSize = typeof dist.unpackedSize === "number" ? size(dist.unpackedSize) : undefined
  const files = Object.entries({
    ".tarball": dist.tarball,
    ".shasum": dist.shasum,
    ".integrity": dist.integrity,
    ".unpackedSize": unpackedSize
  })
  const date = textOf(time[version]).slice(0, 10)
  const publisher = textOf(withPeopleAsText(release._npmUser), "name")
  const headline = [
    paint("cyan", sanitize(`${name}@${version}`)),
    paint("green", textOf(release.license, "type") || "Proprietary"),
    `deps: ${needs.length || "none"}`,
    `versions: ${listOf(release.versions).length}`
  ]
  return [
    [headline.join(" | "), textOf(release.description), textOf(release.homepage, "url")].filter(Boolean).join("\n"),
    release.deprecated ? `${paint("red", "DEPRECATED")} - ${textOf(release.deprecated)}` : "",
    inline("keywords", listOf(release.keywords)),
    inline("bin", Object.keys(bin)),
    section("dist", pairs(files.filter(([, value]) => value))),
    section("dependencies:", needs.length > 0 ? [atMost(24, needs).join(", ")] : []),
    section(
      "maintainers:",
      listOf(release.maintainers).map((person) => `- ${textOf(withPeopleAsText(person), "name")}`)
    ),
    section("dist-tags:", atMost(5, pairs(tags))),
    date || publisher ? ["published", date, publisher && `by ${publisher}`].filter(Boolean).join(" ") : ""
  ]
    .filter(Boolean)
    .join("\n\n")
}

type Answer = readonly [version: string, values: [label: string, value: unknown][]]

/** Of each release that has any of the fields, their values. Without fields, all but the readme. */
function answersOf({ releases }: ViewedPackage, fields: readonly string[]): Answer[] {
  return releases.flatMap((release): Answer[] => {
    const values = fields.length > 0 ? fields.flatMap((field) => valuesOf(release, field)) : Object.entries(release)
    const shown = values.filter(([label]) => fields.length > 0 || label !== "readme")
    return shown.length > 0
      ? [[String(release.version), shown.map(([label, value]) => [label, withPeopleAsText(value)])]]
      : []
  })
}

/** As with npm, one field gives its bare value and one version no list. Undefined where there is nothing to say. */
export function fieldsAsJson(viewed: ViewedPackage, fields: readonly string[]): unknown {
  const answers = answersOf(viewed, fields).map(([, values]) => values)
  const isBare = answers.every((values) => values.length === 1)
  const results = answers.map((values) => (isBare ? values[0]?.[1] : Object.fromEntries(values)))
  return results.length > 1 ? results : results[0]
}

export function fieldsAsText(viewed: ViewedPackage, fields: readonly string[]): string {
  const answers = answersOf(viewed, fields)
  const namesFields = answers.some(([, values]) => values.length > 1)
  const lines = answers.flatMap(([version, values]) =>
    values.map(([label, given]) => {
      const value = Array.isArray(given) && given.length === 1 ? given[0] : given
      const prefix = `${answers.length > 1 ? `${viewed.name}@${version} ` : ""}${namesFields ? `${label} = ` : ""}`
      return (
        prefix + (typeof value === "string" && !prefix ? value : inspect(value, { depth: 5, maxArrayLength: null }))
      )
    })
  )
  return sanitize(lines.join("\n")).trim()
}

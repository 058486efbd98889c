import * as Effect from "effect/Effect"
import { appendTo, type JsonObject } from "../../src/model/records.ts"
import { outdated as findOutdated, type OutdatedDependency } from "../../src/pipelines/inspect/outdated.ts"
import { InstallLive } from "../../src/pipelines/install/install-layers.ts"
import { openProject } from "../../src/project/workspaces/project.ts"
import type { Handler } from "../command.ts"
import type { Paint } from "../render/terminal.ts"
import { sanitize, table } from "../render/text.ts"

/** By name: an object, or a list of them where several ask for it. */
function asJson(found: readonly OutdatedDependency[], long: boolean): JsonObject {
  const byName = new Map<string, JsonObject[]>()
  for (const { name, current, wanted, latest, dependent, path, type, homepage } of found) {
    const more = long && { type, homepage, dependedByLocation: dependent.location }
    appendTo(byName, name, { current, wanted, latest, dependent: dependent.name, location: path, ...more })
  }
  return Object.fromEntries([...byName].map(([name, rows]) => [name, rows.length > 1 ? rows : rows[0]]))
}

function asLine(
  { name, current, wanted, latest, dependent, path, type, homepage }: OutdatedDependency,
  long: boolean
): string {
  const versions = [`${name}@${wanted}`, current ? `${name}@${current}` : "MISSING", `${name}@${latest}`]
  return sanitize([path, ...versions, dependent.name, ...(long ? [type, homepage, dependent.location] : [])].join(":"))
}

function asTable(found: readonly OutdatedDependency[], long: boolean, paint: Paint): string[] {
  const head = ["Package", "Current", "Wanted", "Latest", "Location", "Depended by", "Package Type", "Homepage"]
  const rows = found.map(({ name, current, wanted, latest, dependent, location, type, homepage }) => [
    paint(current === wanted ? "yellow" : "red", sanitize(name)),
    sanitize(current ?? "MISSING"),
    paint("cyan", sanitize(wanted)),
    paint("blue", sanitize(latest)),
    ...[location ?? "-", dependent.label, type, homepage ?? ""].map(sanitize)
  ])
  return table([head.map((title) => paint("bold", title)), ...rows].map((row) => (long ? row : row.slice(0, -2))))
}

export const outdated: Handler = ({ args, site, settings: { json, parseable, long }, terminal }) =>
  Effect.gen(function* () {
    const found = yield* findOutdated(yield* openProject(site), args)
    if (json) terminal.printJson(asJson(found, long))
    else if (found.length > 0) {
      terminal.print(
        (parseable ? found.map((each) => asLine(each, long)) : asTable(found, long, terminal.paint)).join("\n")
      )
    }
    return found.length > 0 ? 1 : 0
  }).pipe(Effect.provide(InstallLive))

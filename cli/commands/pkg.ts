import * as Effect from "effect/Effect"
import { bestEffort } from "../../src/model/best-effort.ts"
import { attempt, UsageError } from "../../src/model/errors.ts"
import type { JsonObject } from "../../src/model/records.ts"
import { corrected } from "../../src/pipelines/pkg/corrections.ts"
import { withoutValue, withValue } from "../../src/pipelines/pkg/keys.ts"
import { editManifests, readFields } from "../../src/pipelines/pkg/pkg.ts"
import type { Settings } from "../../src/project/config/settings/index.ts"
import { openProject } from "../../src/project/workspaces/project.ts"
import type { Handler } from "../command.ts"
import { usageError } from "../usage-error.ts"

function assignmentOf(word: string, isJson: boolean): readonly [key: string, value: unknown] {
  const [, key, text] = /^([^=]+)=(.+)$/s.exec(word) ?? []
  if (key === undefined || text === undefined) throw usageError(`pkg set takes <key>=<value>, not "${word}"`)
  const value: unknown = isJson ? bestEffort(() => JSON.parse(text)) : text
  if (value === undefined) throw usageError(`The value of ${key} is not JSON`, "Without --json it is saved as text.")
  return [key, value]
}

function changeFor([action, ...words]: readonly string[], settings: Settings): (json: JsonObject) => JsonObject {
  if (action === "fix") return corrected
  if (action === "delete" && words.length > 0) return (json) => words.reduce(withoutValue, json)
  if (action !== "set" || words.length === 0) {
    throw usageError("pkg takes get [<key>...], set <key>=<value>..., delete <key>... or fix")
  }
  const assignments = words.map((word) => assignmentOf(word, settings.json))
  return (json) => assignments.reduce((edited, [key, value]) => withValue(edited, key, value, settings.force), json)
}

export const pkg: Handler = ({ args, site, settings, terminal }) =>
  Effect.gen(function* () {
    const project = yield* openProject(site)
    if (args[0] === "get") terminal.printJson(yield* readFields(project, args.slice(1)))
    else {
      const changed = yield* editManifests(project, yield* attempt(() => changeFor(args, settings), UsageError))
      if (settings["dry-run"]) for (const path of changed) terminal.log("notice", `Would change ${path}`)
    }
    return 0
  })

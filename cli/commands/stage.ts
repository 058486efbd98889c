import * as Effect from "effect/Effect"
import { attempt, UsageError } from "../../src/model/errors.ts"
import type { JsonObject } from "../../src/model/records.ts"
import { HttpLive } from "../../src/packages/http/http.ts"
import { accountRegistry } from "../../src/pipelines/login/account.ts"
import { openSession } from "../../src/pipelines/login/session.ts"
import {
  checkStageId,
  downloadStaged,
  listStaged,
  settleStaged,
  viewStaged
} from "../../src/pipelines/release/stage.ts"
import { namedTarget } from "../../src/pipelines/release/targets.ts"
import type { Handler, Invocation } from "../command.ts"
import { promptsIfAttended } from "../prompts.ts"
import { sanitize } from "../render/text.ts"
import { usageError } from "../usage-error.ts"
import { publish } from "./publish.ts"

const describe = (item: JsonObject): string =>
  Object.entries(item)
    .filter(([, value]) => value !== null)
    .map(([key, value]) => sanitize(`${key}: ${typeof value === "string" ? value : JSON.stringify(value)}`))
    .join("\n")

const list = Effect.fnUntraced(function* (
  { site: { config }, settings, terminal }: Invocation,
  specs: readonly string[]
) {
  const [target, another] = yield* attempt(() => specs.map((spec) => namedTarget(config, spec)), UsageError)
  if (another || target?.selector) return yield* usageError("stage list takes one package, without a version")
  const registry = target?.registry ?? (yield* accountRegistry(config))
  const items = yield* listStaged(openSession(config, "stage"), registry, target?.name)
  if (settings.json) terminal.printJson(items)
  else terminal.print(items.map(describe).join("\n\n") || "Nothing is staged.")
})

const actOn = Effect.fnUntraced(function* (invocation: Invocation, action: string, ids: readonly string[]) {
  const { site, settings, terminal } = invocation
  if (ids.length === 0) return yield* usageError(`stage ${action} needs a stage id`, "Run ws-effect stage list.")
  yield* attempt(() => ids.forEach(checkStageId), UsageError)
  const registry = yield* accountRegistry(site.config)
  const session = openSession(site.config, "stage", yield* promptsIfAttended)
  for (const id of ids) {
    if (action === "approve" || action === "reject") {
      yield* settleStaged(session, registry, id, action)
      const done = action === "approve" ? "Approved and published" : "Rejected"
      terminal.print(`${settings["dry-run"] ? `Would ${action}` : done} ${id}`)
    } else if (action === "download") terminal.print(yield* downloadStaged(session, registry, id, site.cwd))
    else {
      const item = yield* viewStaged(session, registry, id)
      if (settings.json) terminal.printJson(item)
      else terminal.print(describe(item))
    }
  }
})

export const stage: Handler = (invocation) => {
  const [action = "", ...args] = invocation.args
  if (action === "publish") return publish({ ...invocation, args })
  return Effect.gen(function* () {
    if (action === "list" || action === "ls") yield* list(invocation, args)
    else if (["view", "download", "approve", "reject"].includes(action)) yield* actOn(invocation, action, args)
    else return yield* usageError("stage takes publish, list, view, download, approve or reject")
    return 0
  }).pipe(Effect.scoped, Effect.provide(HttpLive))
}

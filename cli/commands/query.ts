import * as Effect from "effect/Effect"
import { InstallLive } from "../../src/pipelines/install/install-layers.ts"
import { query as queryProject } from "../../src/pipelines/query/query.ts"
import { openProject } from "../../src/project/workspaces/project.ts"
import type { Handler } from "../command.ts"
import { count } from "../render/text.ts"
import { usageError } from "../usage-error.ts"

export const query: Handler = ({ args: [selector, ...more], site, settings, terminal }) =>
  Effect.gen(function* () {
    if (!selector || more.length > 0) {
      return yield* usageError("query takes one selector", "Quote it, as in: ws-effect query '.workspace > *'")
    }
    const found = yield* queryProject(yield* openProject(site), selector)
    terminal.printJson(found)
    const { "expect-results": wantsAny, "expect-result-count": wanted } = settings
    const isExpected =
      (wanted ?? found.length) === found.length && (wantsAny === undefined || wantsAny === found.length > 0)
    if (isExpected) return 0
    terminal.log(
      "error",
      `Found ${count(found.length, "result")}, but expected ${wanted ?? (wantsAny ? "some" : "none")}`
    )
    return 1
  }).pipe(Effect.provide(InstallLive))

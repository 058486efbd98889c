import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { attempt, type SystemError } from "../../model/errors.ts"
import type { Task } from "../tasks/task.ts"
import { type Attribution, attribute, watchFolders } from "./attribution.ts"
import { type CacheSession, situationOf } from "./cache-session.ts"
import { extentOf } from "./claims.ts"
import { commandsOf } from "./keys.ts"
import { listOutputs, type OutputArea } from "./outputs.ts"

/**
 * Follows a task's outputs from just before its script starts. What it gives puts on record what the script made, and
 * is called when the scope ends if not before, so that a run which fails or is stopped is on record too.
 */
export const trackOutputs = (
  session: CacheSession,
  task: Task,
  area: OutputArea
): Effect.Effect<() => Attribution, SystemError, Scope.Scope> =>
  Effect.gen(function* () {
    const { owners, claims, git } = session
    const claim = yield* Effect.acquireRelease(
      attempt(() => claims.claim(extentOf(area))),
      ({ release }) => Effect.sync(release)
    )
    const before = yield* attempt(() => situationOf(session, task, area))
    const endWatch = watchFolders(area)
    const conclude = (): Attribution => {
      const record = owners.recordOf(area)
      const found = attribute({ before, removedFolders: endWatch(), after: listOutputs(area), record, git })
      if (!claim.isAlone()) return { ...found, doubt: "another run may have written the same outputs" }
      owners.write(area, { ...record, made: found.made, cleared: found.cleared, commands: commandsOf(task) })
      return found
    }
    let attribution: Attribution | undefined
    const once = (): Attribution => (attribution ??= conclude())
    yield* Effect.addFinalizer(() => Effect.ignore(attempt(once)))
    return once
  })

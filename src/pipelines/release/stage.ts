// Releases that were uploaded without a second factor, and wait for a maintainer who gives one.
import { join } from "node:path"
import * as Effect from "effect/Effect"
import { attempt, UsageError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { isObject, type JsonObject } from "../../model/records.ts"
import type { Login } from "../../packages/auth/with-login.ts"
import { expectJson } from "../../packages/http/answers.ts"
import type { Http, HttpError } from "../../packages/http/http.ts"
import { writeAtomically } from "../../system/files/write.ts"
import type { Session } from "../login/session.ts"
import type { CompareError } from "./released.ts"
import { filenameOf, openTarball } from "./tarball.ts"

const perPage = 100

/** Throws a UsageError for what is not the id of a staged release. */
export function checkStageId(id: string): void {
  if (/^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i.test(id)) return
  throw new UsageError({ code: "EUSAGE", message: `"${id}" is not a stage id`, hint: "Run ws-effect stage list." })
}

const stageUrl = (registry: string, id: string): string => `${registry}-/stage/${encodeURIComponent(id)}`

/** All that wait, or those of one package. */
export const listStaged = (
  session: Session,
  registry: string,
  name?: string,
  login?: Login
): Effect.Effect<JsonObject[], HttpError, Http> =>
  Effect.gen(function* () {
    const found: JsonObject[] = []
    for (let page = 0; ; page++) {
      const query = new URLSearchParams({ page: `${page}`, perPage: `${perPage}`, ...(name && { package: name }) })
      const call = { subject: "Cannot list the staged releases", registry, url: `${registry}-/stage?${query}`, login }
      const { items, total } = yield* Effect.flatMap(session.expect(call), expectJson)
      const listed = Array.isArray(items) ? items.filter(isObject) : []
      found.push(...listed)
      if (listed.length < perPage || found.length >= Number(total)) return found
    }
  })

export const viewStaged = (
  session: Session,
  registry: string,
  id: string
): Effect.Effect<JsonObject, HttpError, Http> =>
  Effect.flatMap(session.expect({ subject: `Cannot view ${id}`, registry, url: stageUrl(registry, id) }), expectJson)

/** Publishes a staged release, or deletes it. */
export function settleStaged(
  session: Session,
  registry: string,
  id: string,
  verdict: "approve" | "reject"
): Effect.Effect<void, HttpError, Http> {
  if (session.config.settings["dry-run"]) return Effect.asVoid(viewStaged(session, registry, id))
  const url = stageUrl(registry, id)
  const request =
    verdict === "approve" ? ({ method: "POST", url: `${url}/approve` } as const) : ({ method: "DELETE", url } as const)
  return Effect.asVoid(session.expect({ subject: `Cannot ${verdict} ${id}`, registry, ...request }))
}

/** Saves a staged tarball in a folder, and gives the file's name. */
export const downloadStaged = (
  session: Session,
  registry: string,
  id: string,
  folder: string
): Effect.Effect<string, CompareError, Http> =>
  Effect.gen(function* () {
    const call = { subject: `Cannot download ${id}`, registry, url: `${stageUrl(registry, id)}/tarball` }
    const { body, url } = yield* session.expect({ ...call, maxBytes: limits.tarballBytes })
    const filename = filenameOf(yield* openTarball(body, url)).replace(/\.tgz$/, `-${id}.tgz`)
    if (!session.config.settings["dry-run"]) yield* attempt(() => writeAtomically(join(folder, filename), body))
    return filename
  })

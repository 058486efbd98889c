import * as Effect from "effect/Effect"
import { amend } from "../../model/errors.ts"
import { notice } from "../../model/events.ts"
import { type JsonObject, objectAt } from "../../model/records.ts"
import { redact } from "../../model/redact.ts"
import { isSuccess, tryJson } from "../../packages/http/answers.ts"
import type { Http, HttpError } from "../../packages/http/http.ts"
import { packumentUrl } from "../../packages/registry/addresses.ts"
import { hashOf } from "../../packages/store/integrity.ts"
import { Host } from "../../system/host/host.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import type { Call, Session } from "../login/session.ts"
import { publishDocument } from "./document.ts"
import type { Cleared } from "./preflight.ts"
import { signProvenance } from "./provenance.ts"
import { publishedSoFar } from "./released.ts"
import { listStaged } from "./stage.ts"
import { idOf, summaryOf } from "./tarball.ts"

/** `release` is another tarball of this version, which got there first. */
type Uploaded = { readonly stageId?: string } | { readonly release: JsonObject }

interface UploadOptions {
  readonly gitHead: string | undefined
  /** Leave the release for a maintainer to approve. */
  readonly stage: boolean
}

/** An earlier run may have staged these very bytes. */
const stagedEarlier = (session: Session, { tarball, destination, login }: Cleared) =>
  listStaged(session, destination.registry, tarball.name, login).pipe(
    Effect.orElseSucceed(() => []),
    Effect.map((items) => {
      const { shasum } = summaryOf(tarball)
      return items.find((item) => item.shasum === shasum && item.tag === destination.tag)
    })
  )

/** Signs the provenance, where that is wanted, and sends the package. Under `dry-run` it only says so. */
export const upload = (
  session: Session,
  cleared: Cleared,
  { gitHead, stage }: UploadOptions
): Effect.Effect<Uploaded, HttpError, Host | Http | Reporter> =>
  Effect.gen(function* () {
    const { tarball, destination, login, provenance, config } = cleared
    const { registry, tag, access = "default" } = destination
    const isDry = config.settings["dry-run"]
    const [action, doing] = stage ? ["stage", "Staging"] : ["publish", "Publishing"]
    const verb = isDry ? `Would ${action}` : doing
    const manner = `${provenance ? ", with provenance" : ""}${login ? ", as a trusted publisher" : ""}`
    yield* report(
      notice(`${verb} ${idOf(tarball)} to ${redact(registry)} with tag ${tag} and ${access} access${manner}`)
    )
    if (isDry) return {}
    const earlier = stage ? yield* stagedEarlier(session, cleared) : undefined
    if (earlier) return { stageId: String(earlier.id) }

    const bundle = provenance === "sign" ? yield* signProvenance(session.config, tarball) : provenance
    const call: Call = {
      subject: `Cannot ${action} ${idOf(tarball)}`,
      registry,
      url: packumentUrl(stage ? `${registry}-/stage/package/` : registry, tarball.name),
      method: stage ? "POST" : "PUT",
      json: publishDocument(tarball, destination, { nodeVersion: (yield* Host).nodeVersion, gitHead, bundle }),
      login
    }
    const response = yield* session.send(call)
    if (isSuccess(response)) {
      const stageId = tryJson(response)?.stageId
      return typeof stageId === "string" ? { stageId } : {}
    }
    // A repeated request collides with the first, where only the answer to that one was lost.
    const present = (yield* publishedSoFar(config, registry, tarball.name))?.release(tarball.version)
    if (present)
      return !stage && objectAt(present, "dist").integrity === hashOf(tarball.bytes) ? {} : { release: present }
    const error = session.refusal(call, response)
    if (login && response.status < 500) {
      return yield* amend(error, { hint: "Check what the package's trusted publisher is allowed to do." })
    }
    const hint = stage
      ? "Check that the package exists, and that the registry offers staging."
      : "Check that the scope exists, and that your token may publish to it."
    return yield* response.status === 404 ? amend(error, { hint }) : error
  })

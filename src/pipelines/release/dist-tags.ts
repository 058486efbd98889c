import * as Effect from "effect/Effect"
import clean from "semver/functions/clean.js"
import { UsageError } from "../../model/errors.ts"
import type { StringMap } from "../../model/manifest.ts"
import { compareText } from "../../model/order.ts"
import { own } from "../../model/records.ts"
import { expectJson } from "../../packages/http/answers.ts"
import type { Http, HttpError } from "../../packages/http/http.ts"
import { packumentUrl } from "../../packages/registry/addresses.ts"
import type { Call, Session } from "../login/session.ts"
import { isTagName, tagNameHint } from "./destination.ts"
import { publishedSoFar } from "./released.ts"
import type { Target } from "./targets.ts"

/** A tag that was set on a version or taken from it. `isChanged` is false where it was so already. */
export interface TagChange {
  readonly name: string
  readonly version: string
  readonly tag: string
  readonly isChanged: boolean
}

type Changing = Effect.Effect<void, HttpError | UsageError, Http>

const tagsUrl = ({ registry, name }: Target): string => `${packumentUrl(`${registry}-/package/`, name)}/dist-tags`

export const listTags = (session: Session, target: Target): Effect.Effect<StringMap, HttpError, Http> =>
  session
    .expect({ subject: `Cannot read the tags of ${target.name}`, registry: target.registry, url: tagsUrl(target) })
    .pipe(
      Effect.flatMap(expectJson),
      Effect.map((json) =>
        Object.fromEntries(
          Object.entries(json)
            .flatMap(([tag, version]) =>
              tag !== "_etag" && typeof version === "string" ? [[tag, version] as const] : []
            )
            .sort(([left], [right]) => compareText(left, right))
        )
      )
    )

function write(
  session: Session,
  target: Target,
  tag: string,
  call: Pick<Call, "subject" | "method" | "json">
): Changing {
  if (session.config.settings["dry-run"]) return Effect.void
  const url = `${tagsUrl(target)}/${encodeURIComponent(tag)}`
  return Effect.asVoid(session.expect({ ...call, registry: target.registry, url }))
}

/** Points a tag at each target's version, once all of those are known to exist. */
export const addTag = (
  session: Session,
  targets: readonly Target[],
  tag: string,
  onChange: (change: TagChange) => void
): Changing =>
  Effect.gen(function* () {
    if (!isTagName(tag)) {
      return yield* new UsageError({ code: "EINVALIDTAGNAME", message: `"${tag}" cannot be a tag`, hint: tagNameHint })
    }
    const planOne = Effect.fnUntraced(function* (target: Target) {
      const { name, registry, selector = "" } = target
      const version = clean(selector)
      if (!version) {
        const message = `A tag needs one exact version of ${name}`
        return yield* new UsageError({ code: "EBADSEMVER", message, hint: `Write ${name}@<version>.` })
      }
      const tags = yield* listTags(session, target)
      const known = yield* publishedSoFar(session.config, registry, name)
      if (known && !known.release(version)) {
        return yield* new UsageError({ code: "ETARGET", message: `${name}@${version} is not published` })
      }
      return { target, change: { name, version, tag, isChanged: own(tags, tag) !== version } }
    })
    for (const { target, change } of yield* Effect.forEach(targets, planOne, { concurrency: 16 })) {
      const subject = `Cannot tag ${change.name}@${change.version}`
      if (change.isChanged) yield* write(session, target, tag, { subject, method: "PUT", json: change.version })
      onChange(change)
    }
  })

/** Takes a tag from the targets that have it. It fails where none has. */
export const removeTag = (
  session: Session,
  targets: readonly Target[],
  tag: string,
  onChange: (change: TagChange) => void
): Changing =>
  Effect.gen(function* () {
    const listings = yield* Effect.forEach(targets, (target) => listTags(session, target), { concurrency: 16 })
    const versions = listings.map((tags) => own(tags, tag))
    if (!versions.some(Boolean)) {
      const message = `${tag} is not a tag of ${targets.map(({ name }) => name).join(", ")}`
      return yield* new UsageError({ code: "ENOTAG", message })
    }
    for (const [at, target] of targets.entries()) {
      const version = versions[at]
      if (!version) continue
      yield* write(session, target, tag, { subject: `Cannot take ${tag} from ${target.name}`, method: "DELETE" })
      onChange({ name: target.name, version, tag, isChanged: true })
    }
  })

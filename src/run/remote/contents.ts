// Files' contents on their way between an artifact in memory and the disk.
import { readFileSync, writeFileSync } from "node:fs"
import * as Effect from "effect/Effect"
import { attempt, SystemError } from "../../model/errors.ts"
import { digestOf } from "../../system/files/digest.ts"
import { remove } from "../../system/files/remove.ts"
import { temporaryFileFor } from "../../system/files/temporary.ts"
import type { Offer, Origin } from "../cache/remote-store.ts"
import type { Transfer } from "../cache/task-cache.ts"
import type { Artifact } from "./artifact.ts"

export const offerOf = ({ entry, contents }: Artifact): Offer => ({
  entry,
  contents: {
    holds: (digests) => Effect.sync(() => digests.every((digest) => contents.has(digest))),
    fetch: (wanted) =>
      attempt(() => {
        for (const { digest, path } of wanted) writeFileSync(path, contents.get(digest) ?? "", { flag: "wx" })
      })
  }
})

function readChecked({ digest, path }: Transfer): [string, Uint8Array] {
  const bytes = readFileSync(path)
  if (digestOf(bytes) === digest) return [digest, bytes]
  throw new SystemError({ code: "EINTEGRITY", message: "its copy in the local cache is damaged" })
}

export function readContents(
  files: readonly Transfer[],
  { store, prefix }: Origin
): Effect.Effect<Artifact["contents"], SystemError> {
  const digests = new Set(files.map(({ digest }) => digest))
  const copies = [...digests].map((digest, at) => ({ digest, path: temporaryFileFor(`${prefix}-${at}`) }))
  const discard = (): void => {
    for (const { path } of copies) remove(path)
  }
  return store
    .fetch(copies)
    .pipe(
      Effect.andThen(attempt(() => new Map(copies.map(readChecked)))),
      Effect.ensuring(Effect.ignore(attempt(discard)))
    )
}

import { appendFileSync, mkdirSync, writeFileSync } from "node:fs"
import { dirname, join, sep } from "node:path"
import * as Effect from "effect/Effect"
import { FetchError, messageOf } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import type { Config } from "../../project/config/config.ts"
import { isSuccess, refusal } from "../http/answers.ts"
import { decoded } from "../http/content-encoding.ts"
import type { Http, HttpError } from "../http/http.ts"
import { readArchive } from "../store/archive.ts"

/** Unlike the store, this leaves .gitignore under its name, for the build and the packing to read. */
const extract = (archive: Uint8Array, folder: string): Promise<void> =>
  readArchive(archive, (name, mode) => {
    const file = join(folder, ...name.split("/").slice(1))
    if (!file.startsWith(folder + sep)) return undefined
    mkdirSync(dirname(file), { recursive: true })
    writeFileSync(file, "", { mode: mode & 0o100 ? 0o755 : 0o644 })
    return { write: (chunk) => appendFileSync(file, chunk), close: () => {} }
  })

/** Fills a folder from the tarball that a git host makes of a commit. */
export const downloadArchive = (
  http: Http["Type"],
  config: Config,
  url: string,
  folder: string
): Effect.Effect<void, HttpError> =>
  Effect.flatMap(http.send(config, { url, maxBytes: limits.tarballBytes }), (response) =>
    isSuccess(response)
      ? Effect.tryPromise({
          try: async () => extract(decoded(response, limits.tarballBytes).body, folder),
          catch: (cause) => new FetchError({ code: "EBADRESPONSE", message: messageOf(cause), url, cause })
        })
      : refusal(config, response, "Cannot download the commit")
  )

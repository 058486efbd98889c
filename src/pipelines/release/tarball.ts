import { Buffer } from "node:buffer"
import { createHash } from "node:crypto"
import { readFileSync } from "node:fs"
import * as Effect from "effect/Effect"
import clean from "semver/functions/clean.js"
import { ArchiveError, attempt, ManifestError, messageOf, type SystemError } from "../../model/errors.ts"
import { isSafeName } from "../../model/location.ts"
import { compareText } from "../../model/order.ts"
import type { JsonObject } from "../../model/records.ts"
import type { PackedFile } from "../../packages/pack/archive.ts"
import { readArchive } from "../../packages/store/archive.ts"
import { hashOf } from "../../packages/store/integrity.ts"
import { parseJsonObject } from "../../system/files/json.ts"
import { decodeText } from "../../system/files/text.ts"

export interface Identity {
  readonly name: string
  readonly version: string
}

/** A package that is ready to leave. `json` is the package.json inside it. */
export interface Tarball extends Identity {
  readonly json: JsonObject
  readonly bytes: Uint8Array
  readonly files: readonly PackedFile[]
}

/** A tarball in the shape of `npm pack --json`. */
export interface TarballSummary extends Identity {
  readonly id: string
  readonly size: number
  readonly unpackedSize: number
  readonly shasum: string
  readonly integrity: string
  readonly filename: string
  readonly files: readonly { readonly path: string; readonly size: number; readonly mode: number }[]
  readonly entryCount: number
  readonly bundled: readonly string[]
}

/** Throws a ManifestError unless the manifest has a name and a version that a registry would take. */
export function identityOf({ name, version }: JsonObject, file: string): Identity {
  if (typeof name !== "string" || typeof version !== "string" || !name || !version) {
    throw new ManifestError({ code: "EMANIFEST", message: "A package needs a name and a version to be packed", file })
  }
  if (!isSafeName(name) || !/^(?:@[\w.~!*'()-]+\/|(?!_))[\w.~!*'()-]+$/.test(name)) {
    throw new ManifestError({ code: "EINVALIDPACKAGENAME", message: `"${name}" is not a package name`, file })
  }
  const cleaned = clean(version, { loose: true })
  if (!cleaned) throw new ManifestError({ code: "EBADSEMVER", message: `"${version}" is not a version`, file })
  return { name, version: cleaned }
}

export const idOf = ({ name, version }: Identity): string => `${name}@${version}`

export const filenameOf = ({ name, version }: Identity): string =>
  `${name.replace("@", "").replace("/", "-")}-${version}.tgz`

export function summaryOf(tarball: Tarball): TarballSummary {
  const { name, version, bytes } = tarball
  const startsLow = (path: string): number => Number(/^\p{Ll}/u.test(path))
  const files = tarball.files
    .map(({ path, content, mode }) => ({ path, size: content.length, mode }))
    .sort((left, right) => startsLow(left.path) - startsLow(right.path) || compareText(left.path, right.path))
  return {
    id: idOf(tarball),
    name,
    version,
    size: bytes.length,
    unpackedSize: files.reduce((sum, { size }) => sum + size, 0),
    shasum: createHash("sha1").update(bytes).digest("hex"),
    integrity: hashOf(bytes),
    filename: filenameOf(tarball),
    files,
    entryCount: files.length,
    bundled: [...new Set(files.flatMap(({ path }) => /^node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []))]
  }
}

/** Opens a .tgz that was packed earlier. `file` says in errors where it came from. */
export const openTarball = (
  bytes: Uint8Array,
  file: string
): Effect.Effect<Tarball, ArchiveError | ManifestError | SystemError> =>
  Effect.gen(function* () {
    const files: PackedFile[] = []
    yield* Effect.tryPromise({
      try: () =>
        readArchive(bytes, (name, mode) => {
          const chunks: Uint8Array[] = []
          const path = name.replace(/^(?:\.\/)?[^/]*\//, "")
          return {
            write: (chunk) => chunks.push(chunk),
            close: () => files.push({ path, mode, content: Buffer.concat(chunks) })
          }
        }),
      catch: (cause) => new ArchiveError({ code: "TAR_BAD_ARCHIVE", message: messageOf(cause), file, cause })
    })
    const manifest = files.findLast(({ path }) => path === "package.json")
    if (!manifest) return yield* new ArchiveError({ code: "ENOENT", message: "The archive has no package.json", file })
    return yield* attempt(() => {
      const json = parseJsonObject(decodeText(manifest.content).text, file, ManifestError)
      return { ...identityOf(json, file), json, bytes, files }
    }, ManifestError)
  })

export const readTarball = (file: string): Effect.Effect<Tarball, ArchiveError | ManifestError | SystemError> =>
  Effect.flatMap(
    attempt(() => readFileSync(file)),
    (bytes) => openTarball(bytes, file)
  )

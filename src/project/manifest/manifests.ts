import { join } from "node:path"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { attempt, ManifestError, type SystemError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { binFolderOf, type Manifest, normalizeManifest } from "../../model/manifest.ts"
import type { JsonObject } from "../../model/records.ts"
import { parseJsonObject } from "../../system/files/json.ts"
import { editJson } from "../../system/files/json-edit.ts"
import { type FileReader, type FolderEntry, ProjectFiles } from "../../system/files/project-files.ts"
import { encodeText, plainUtf8, type StampedText } from "../../system/files/text.ts"
import { withDenoContent } from "./deno-json.ts"
import type { ManifestFile } from "./manifest-file.ts"
import { decodeManifest } from "./manifest-schema.ts"

export type { ManifestFile }

export class Manifests extends Context.Tag("ws-effect/Manifests")<
  Manifests,
  {
    /** The package.json in a folder; undefined where it has none. */
    readonly read: (folder: string) => Effect.Effect<ManifestFile | undefined, ManifestError | SystemError>
  }
>() {}

export const manifestPath = (folder: string): string => join(folder, "package.json")

export function blankManifest(folder: string): ManifestFile {
  return { path: manifestPath(folder), stamp: "", text: "{}\n", encoding: plainUtf8, json: {}, manifest: {} }
}

/** The same file holding other content, in its own formatting. Nothing is written. */
export function withContent(file: ManifestFile, json: JsonObject): ManifestFile {
  if (file.deno) return withDenoContent(file, json)
  const text = editJson(file.text, json)
  const written = JSON.parse(text) as JsonObject
  const manifest = decodeManifest(written, file.path)
  return { ...file, text, json: written, manifest: written.bin ? manifest : { ...manifest, bin: file.manifest.bin } }
}

export const bytesOf = (file: ManifestFile): Uint8Array => encodeText(file)

function withBins(manifest: Manifest, binFolder: string, entries: readonly FolderEntry[]): Manifest {
  const files = entries.filter((entry) => !entry.isDirectory() && entry.name[0] !== ".")
  return normalizeManifest({ ...manifest, bin: files.map(({ name }) => `${binFolder}/${name}`) })
}

function parseManifest({ file, stamp }: StampedText, path: string): ManifestFile {
  const json = parseJsonObject(file.text, path, ManifestError, file.encoding)
  return { text: file.text, encoding: file.encoding, path, stamp, json, manifest: decodeManifest(json, path) }
}

// Runs once for each workspace, where a generator's cost shows.
function readManifest(
  files: FileReader,
  folder: string
): Effect.Effect<ManifestFile | undefined, ManifestError | SystemError> {
  const path = manifestPath(folder)
  const withBinFolder = (file: ManifestFile): Effect.Effect<ManifestFile, SystemError> => {
    const binFolder = binFolderOf(file.manifest)
    if (binFolder === undefined) return Effect.succeed(file)
    return Effect.map(files.entries(join(folder, binFolder)), (entries) => ({
      ...file,
      manifest: withBins(file.manifest, binFolder, entries)
    }))
  }
  return Effect.flatMap(files.text(path, limits.manifestBytes), (read) =>
    read
      ? Effect.flatMap(
          attempt(() => parseManifest(read, path), ManifestError),
          withBinFolder
        )
      : Effect.succeed(undefined)
  )
}

export const ManifestsLive: Layer.Layer<Manifests> = Layer.succeed(Manifests, {
  read: (folder) => Effect.flatMap(ProjectFiles, (files) => readManifest(files, folder))
})

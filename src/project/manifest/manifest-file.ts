import type { Manifest } from "../../model/manifest.ts"
import type { JsonObject } from "../../model/records.ts"
import type { TextFile } from "../../system/files/text.ts"
import type { ImportMap } from "./deno-imports.ts"

export interface DenoTask {
  /** Empty for a task that only has dependencies. */
  readonly command: string
  readonly dependencies: readonly string[]
}

/** What only a deno.json has. */
export interface DenoFields {
  readonly raw: JsonObject
  readonly imports: ImportMap
  readonly tasks: ReadonlyMap<string, DenoTask>
}

/** A package.json as it is on disk, with what is needed to write it back the way it was saved. */
export interface ManifestFile extends TextFile {
  readonly path: string
  /** Empty where the file does not exist yet. */
  readonly stamp: string
  readonly json: JsonObject
  readonly manifest: Manifest
  /** Set where the file is a deno.json. `json` is then the package.json that would say the same. */
  readonly deno?: DenoFields | undefined
  /** The deno.json beside a package.json, as far as it counts. */
  readonly beside?: ManifestFile | undefined
}

/** A package's deno.json, whether or not it also has a package.json. */
export const denoJsonOf = (file: ManifestFile): ManifestFile | undefined => (file.deno ? file : file.beside)

export const withFileBeside = (file: ManifestFile): ManifestFile[] => (file.beside ? [file, file.beside] : [file])

import type { Location } from "../model/location.ts"
import type { JsonObject } from "../model/records.ts"
import type { TextFile } from "../system/files/text.ts"

/** One value of the `packages` map. Besides these it has manifest fields, and maybe fields we do not know. */
export interface LockEntry extends JsonObject {
  readonly name?: string
  readonly version?: string
  readonly resolved?: string
  readonly integrity?: string
  readonly link?: boolean
  readonly inBundle?: boolean
}

export type LockEntries = Readonly<Record<Location, LockEntry>>

export interface Lockfile {
  readonly version: 1 | 2 | 3 | 4
  /** For version 1, converted from its nested form, and so lacking most manifest fields. */
  readonly packages: LockEntries
  /** The entries as the file has them, where `packages` has been put under real paths. */
  readonly written?: LockEntries
  /** The root's name and version, as the top of the file has them. */
  readonly heading?: { readonly name?: unknown; readonly version?: unknown }
  /** Top-level fields that we do not know. */
  readonly unknown: JsonObject
  /** After a merge conflict, the entries of both sides, to be preferred to newer releases. Otherwise undefined. */
  readonly conflict: readonly (readonly [Location, LockEntry])[] | undefined
  readonly file: TextFile
}

export const lockfileName = "package-lock.json"

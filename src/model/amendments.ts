// What the root changes in other people's packages, as version 4 of the lockfile records it.
import { isObject, type JsonObject } from "./records.ts"

export interface AppliedPatch {
  /** The hash of the file's bytes. */
  readonly integrity: string
  /** From the root, as package.json has it. */
  readonly path: string
}

/** The fields that version 4 adds to an entry. The two hashes are the root's. */
export interface Amendments {
  readonly patched?: AppliedPatch | undefined
  readonly packageExtensionsApplied?: JsonObject | undefined
  readonly npmExtensionApplied?: JsonObject | undefined
  readonly packageExtensionsHash?: string | undefined
  readonly npmExtensionHash?: string | undefined
}

export const amendmentFields = [
  "patched",
  "packageExtensionsApplied",
  "npmExtensionApplied",
  "packageExtensionsHash",
  "npmExtensionHash"
] as const

/** The fields of a manifest that an extension may change. */
export const extensibleFields = [
  "dependencies",
  "optionalDependencies",
  "peerDependencies",
  "peerDependenciesMeta"
] as const

const objectOrNone = (value: unknown): JsonObject | undefined => (isObject(value) ? value : undefined)
const textOrNone = (value: unknown): string | undefined => (typeof value === "string" && value) || undefined

/** Those of a lockfile entry; undefined where it has none. */
export function amendmentsIn(entry: JsonObject | undefined): Amendments | undefined {
  if (!entry || !amendmentFields.some((field) => entry[field])) return undefined
  const patched = objectOrNone(entry.patched)
  return {
    patched: patched && { integrity: String(patched.integrity), path: String(patched.path) },
    packageExtensionsApplied: objectOrNone(entry.packageExtensionsApplied),
    npmExtensionApplied: objectOrNone(entry.npmExtensionApplied),
    packageExtensionsHash: textOrNone(entry.packageExtensionsHash),
    npmExtensionHash: textOrNone(entry.npmExtensionHash)
  }
}

export const isAmended = ({ amendments }: { readonly amendments?: Amendments | undefined }): boolean =>
  amendments !== undefined && amendmentFields.some((field) => amendments[field])

/** Whether an extension has changed the dependencies in a lockfile entry. */
export const isExtended = (entry: JsonObject | undefined): boolean =>
  Boolean(entry?.packageExtensionsApplied || entry?.npmExtensionApplied)

/** Every extensible field of a manifest, to be laid over another's. */
export const extensiblePart = (manifest: JsonObject): JsonObject =>
  Object.fromEntries(extensibleFields.map((field) => [field, manifest[field]]))

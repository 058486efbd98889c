// Runs the root's `.npm-extension`, whose `transformManifest` may change the dependencies of any package.
import { Buffer } from "node:buffer"
import Module, { createRequire } from "node:module"
import { pathToFileURL } from "node:url"
import { isDeepStrictEqual } from "node:util"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { extensibleFields } from "../../model/amendments.ts"
import { ManifestError, messageOf } from "../../model/errors.ts"
import { debug, type ProgressEvent } from "../../model/events.ts"
import { labelOf, type Manifest, normalizeManifest } from "../../model/manifest.ts"
import { isEmpty, isObject, type JsonObject, objectAt, own } from "../../model/records.ts"
import { hashOf } from "../../packages/store/integrity.ts"
import type { ExtensionFile } from "../../project/patches/extension-file.ts"
import { type Extended, Extension } from "./package-extensions.ts"

/** Throws a ManifestError. */
export type Transform = (manifest: Manifest) => Extended | undefined

const extensionPoint = "transformManifest"

export const hashOfExtension = ({ format, bytes }: ExtensionFile): string =>
  hashOf(Buffer.concat([Buffer.from(`npm-extension:v1:${format}\n`), bytes]))

/** Loads the file as it is now, though this process may have loaded it before. */
async function exportsOf(file: ExtensionFile): Promise<unknown> {
  if (file.format === "cjs") {
    const load = createRequire(file.path)
    delete load.cache[load.resolve(file.path)]
    return load(file.path)
  }
  // The command line's bundle runs from V8's code cache, where `import()` is not available. A fresh module has it.
  const importer = new Module(file.path) as Module & { _compile: (source: string, name: string) => void }
  importer._compile("module.exports = (url) => import(url)", `${file.path}.importer.cjs`)
  return await importer.exports(`${pathToFileURL(file.path)}?${encodeURIComponent(hashOfExtension(file))}`)
}

function changedNames(before: JsonObject, after: JsonObject): string[] {
  const names = Object.keys({ ...before, ...after })
  return names.filter((name) => !isDeepStrictEqual(own(before, name), own(after, name))).sort()
}

function transformWith(call: (manifest: Manifest) => unknown, file: string, manifest: Manifest): Extended | undefined {
  const refuse = (code: string, problem: string, cause?: unknown): ManifestError => {
    const message = `For ${labelOf(manifest.name ?? "", manifest)}, ${extensionPoint} ${problem}`
    return new ManifestError({ code, message, file, cause })
  }
  let result: unknown
  try {
    result = call(structuredClone(manifest))
  } catch (cause) {
    throw refuse("ENPMEXTENSIONTHROW", `failed: ${messageOf(cause)}`, cause)
  }
  if (result instanceof Promise) result.catch(() => {})
  if (!isObject(result) || result instanceof Promise) {
    throw refuse("ENPMEXTENSIONRETURN", "must return the manifest, and not a promise")
  }
  const changes: Record<string, unknown> = {}
  const applied: Record<string, string[]> = {}
  for (const [field, value] of Object.entries(result)) {
    if (isDeepStrictEqual(value, manifest[field])) continue
    if (!extensibleFields.some((known) => known === field)) {
      throw refuse("ENPMEXTENSIONFIELD", `changed "${field}", and may change only ${extensibleFields.join(", ")}`)
    }
    if (value === undefined) continue
    if (!Schema.is(Extension)({ [field]: value })) throw refuse("ENPMEXTENSIONVALUE", `made "${field}" invalid`)
    const names = changedNames(objectAt(manifest, field), objectAt(result, field))
    if (names.length === 0) continue
    changes[field] = structuredClone(value)
    applied[field] = names
  }
  if (isEmpty(applied)) return undefined
  return { manifest: normalizeManifest({ ...manifest, ...changes }), applied: { extensionPoint, ...applied } }
}

export const loadTransform = (
  file: ExtensionFile,
  root: string,
  emit: (event: ProgressEvent) => void
): Effect.Effect<Transform, ManifestError> =>
  Effect.gen(function* () {
    const refuse = (code: string, message: string, cause?: unknown): ManifestError =>
      new ManifestError({ code, message, file: file.path, cause })
    const loaded = yield* Effect.tryPromise({
      try: () => exportsOf(file),
      catch: (cause) => refuse("ENPMEXTENSIONTHROW", `The extension cannot be loaded: ${messageOf(cause)}`, cause)
    })
    const exported = Object(loaded) as JsonObject
    const transform = exported[extensionPoint] ?? objectAt(exported, "default")[extensionPoint]
    if (typeof transform !== "function") {
      return yield* refuse("ENPMEXTENSIONSHAPE", `The extension must export a function named ${extensionPoint}`)
    }
    const context = { root, extensionPoint, log: (message: unknown) => emit(debug(String(message))) }
    return (manifest) => transformWith((copy) => transform(copy, { ...context }), file.path, manifest)
  })

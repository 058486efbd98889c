// A deno.json is read as the package.json that would say the same. A change to that is made in Deno's own fields.
import { join } from "node:path"
import { isDeepStrictEqual } from "node:util"
import * as Effect from "effect/Effect"
import { attempt, ManifestError, type SystemError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { dependencyFields, type StringMap } from "../../model/manifest.ts"
import { isEmpty, isObject, type JsonObject, objectAt } from "../../model/records.ts"
import { parseJsonObject } from "../../system/files/json.ts"
import { asPlainJson, setInJsonc } from "../../system/files/jsonc.ts"
import { ProjectFiles } from "../../system/files/project-files.ts"
import type { StampedText } from "../../system/files/text.ts"
import { dependenciesOfImports, importChanges, packageImports } from "./deno-imports.ts"
import { WrittenDenoJson } from "./deno-schema.ts"
import type { DenoTask, ManifestFile } from "./manifest-file.ts"
import { decodeField, decodeManifest } from "./manifest-schema.ts"

/** In Deno's order of preference. */
export const denoJsonNames: readonly string[] = ["deno.json", "deno.jsonc"]

/** Fields that mean what they do in a package.json. Deno passes over those that it does not know. */
const sharedFields = ["name", "version", "license", "overrides", "pipeline", "workspaces-sort"]

const listIn = (value: unknown): readonly string[] => (Array.isArray(value) ? value : [])

function scriptRulesOf({ allowScripts }: WrittenDenoJson): JsonObject | undefined {
  const { allow, deny } = isObject(allowScripts) ? allowScripts : { allow: allowScripts, deny: [] }
  const rules = (list: unknown, isAllowed: boolean): [string, boolean][] =>
    listIn(list).map((specifier) => [specifier.replace(/^npm:/, ""), isAllowed])
  return allowScripts ? Object.fromEntries([...rules(allow, true), ...rules(deny, false)]) : undefined
}

function writtenScriptRules(rules: JsonObject): unknown {
  const [allow, deny] = [true, false].map((isAllowed) =>
    Object.keys(rules).flatMap((key) => (rules[key] === isAllowed ? [`npm:${key}`] : []))
  )
  return deny?.length ? { allow, deny } : allow
}

const taskOf = (task: NonNullable<WrittenDenoJson["tasks"]>[string]): DenoTask =>
  typeof task === "string"
    ? { command: task, dependencies: [] }
    : { command: task.command ?? "", dependencies: task.dependencies ?? [] }

/** Throws a ManifestError. */
export function parseDenoJson({ file: { text, encoding }, stamp }: StampedText, path: string): ManifestFile {
  const raw = parseJsonObject(asPlainJson(text), path, ManifestError, encoding)
  const written = decodeField(WrittenDenoJson, raw, path)
  const imports = written.imports ?? {}
  const dependencies = dependenciesOfImports(packageImports(imports, path), path)
  const fields = {
    ...Object.fromEntries(sharedFields.map((field) => [field, raw[field]])),
    // With no package.json, there is nothing that an npm registry would take.
    private: true,
    workspaces: isObject(raw.workspace) ? listIn(raw.workspace.members) : written.workspace,
    dependencies: isEmpty(dependencies) ? undefined : dependencies,
    allowScripts: scriptRulesOf(written)
  }
  const json = Object.fromEntries(Object.entries(fields).filter(([, value]) => value != null))
  const tasks = new Map(Object.entries(written.tasks ?? {}).map(([name, task]) => [name, taskOf(task)]))
  return { path, stamp, text, encoding, json, manifest: decodeManifest(json, path), deno: { raw, imports, tasks } }
}

/** The deno.json or deno.jsonc of a folder. Each name that was tried goes into `stamps`. */
export const readDenoJson = Effect.fnUntraced(function* (
  folder: string,
  stamps: Map<string, string>
): Effect.fn.Return<ManifestFile | undefined, ManifestError | SystemError> {
  const files = yield* ProjectFiles
  for (const path of denoJsonNames.map((name) => join(folder, name))) {
    const read = yield* files.text(path, limits.manifestBytes)
    stamps.set(path, read?.stamp ?? "")
    if (read) return yield* attempt(() => parseDenoJson(read, path), ManifestError)
  }
  return undefined
})

/** As `withContent`. Throws a ManifestError for a change that the format has no place for. */
export function withDenoContent(file: ManifestFile, json: JsonObject): ManifestFile {
  const { path, stamp, encoding, deno } = file
  // Deno has one kind of dependency.
  const wanted: StringMap = Object.assign({}, ...dependencyFields.map((field) => objectAt(json, field)))
  let { text } = file
  for (const [key, target] of importChanges(packageImports(deno?.imports ?? {}, path), wanted, path)) {
    text = setInJsonc(text, ["imports", key], target)
  }
  for (const field of Object.keys({ ...file.json, ...json })) {
    const value = json[field]
    if (isDeepStrictEqual(value, file.json[field]) || dependencyFields.some((one) => one === field)) continue
    if (sharedFields.includes(field)) text = setInJsonc(text, [field], value)
    else if (field === "allowScripts") text = setInJsonc(text, [field], writtenScriptRules(objectAt(json, field)))
    else if (field === "workspaces" && Array.isArray(value)) {
      text = setInJsonc(text, isObject(deno?.raw.workspace) ? ["workspace", "members"] : ["workspace"], value)
    } else {
      const hint = "Put it in a package.json beside this file, and set deno-json=true in .npmrc."
      throw new ManifestError({ code: "EMANIFEST", message: `A deno.json cannot hold "${field}"`, file: path, hint })
    }
  }
  return parseDenoJson({ file: { text, encoding }, stamp }, path)
}

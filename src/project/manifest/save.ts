import { isDeepStrictEqual } from "node:util"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { attempt, ManifestError, type SystemError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { isObject, type JsonObject, own } from "../../model/records.ts"
import { parseJsonObject } from "../../system/files/json.ts"
import { editJson } from "../../system/files/json-edit.ts"
import { remove } from "../../system/files/remove.ts"
import { encodeText, readText, type TextFile } from "../../system/files/text.ts"
import { revocably } from "../../system/files/transaction.ts"
import { writeAtomically } from "../../system/files/write.ts"
import { parseDenoJson, withDenoContent } from "./deno-json.ts"
import type { ManifestFile } from "./manifests.ts"

/** A three-way merge. `onClash` gives the value for a field that both sides have changed. */
function merge(base: unknown, ours: unknown, theirs: unknown, onClash: (keys: string[], theirs: unknown) => unknown) {
  const mergeAt = (keys: string[], base: unknown, ours: unknown, theirs: unknown): unknown => {
    if (isDeepStrictEqual(base, ours) || isDeepStrictEqual(ours, theirs)) return theirs
    if (isDeepStrictEqual(base, theirs)) return ours
    const [was = {}, mine = {}, other = {}] = [base, ours, theirs]
    if (!isObject(was) || !isObject(mine) || !isObject(other)) return onClash(keys, theirs)
    const fields = Object.keys({ ...other, ...mine }).map(
      (key) => [key, mergeAt([...keys, key], own(was, key), own(mine, key), own(other, key))] as const
    )
    return Object.fromEntries(fields.filter(([, value]) => value !== undefined))
  }
  return mergeAt([], base, ours, theirs) as JsonObject
}

function saveFile(
  before: ManifestFile,
  after: ManifestFile,
  scratch: string
): Effect.Effect<void, ManifestError | SystemError, Scope.Scope> {
  if (before.text === after.text) return Effect.void
  const { path } = after
  const read = (): TextFile | undefined => readText(path, limits.manifestBytes)
  const change = (from: ManifestFile, to: ManifestFile, onClash: Parameters<typeof merge>[3]): void => {
    const current = read()
    const rebased = ({ text, encoding }: TextFile): TextFile => {
      if (to.deno) {
        const file = parseDenoJson({ file: { text, encoding }, stamp: to.stamp }, path)
        return withDenoContent(file, merge(from.json, to.json, file.json, onClash))
      }
      const json = parseJsonObject(text, path, ManifestError, encoding)
      return { text: editJson(text, merge(from.json, to.json, json, onClash)), encoding }
    }
    writeAtomically(path, encodeText(!current || current.text === from.text ? to : rebased(current)), { scratch })
  }
  const refuse = (keys: string[]): never => {
    const message = `${keys.join(".")} was edited while the install ran, and the install would change it too`
    throw new ManifestError({ code: "EEDITED", message, file: path, hint: "The edit is kept. Run the command again." })
  }
  return revocably(
    attempt(() => change(before, after, refuse), ManifestError),
    () =>
      attempt(() => {
        if (before.stamp === "" && read()?.text === after.text) remove(path)
        else change(after, before, (_, theirs) => theirs)
      }, ManifestError)
  )
}

/**
 * Writes the change from `before` to `after`, and takes it back if the surrounding scope fails or is interrupted.
 * Either way, whatever else has been saved to the file in the meantime is kept.
 */
export const saveManifest: typeof saveFile = (before, after, scratch) =>
  Effect.zipRight(
    saveFile(before, after, scratch),
    before.beside && after.beside ? saveFile(before.beside, after.beside, scratch) : Effect.void
  )

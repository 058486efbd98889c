// The root's `patchedDependencies`: which patch file is meant for which versions of a package.
import { resolve } from "node:path"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import subset from "semver/ranges/subset.js"
import { attempt, ManifestError, type SystemError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { isOutside, locationOf } from "../../model/location.ts"
import { isEmpty } from "../../model/records.ts"
import { withoutSpec } from "../../model/spec.ts"
import { compareVersions, satisfies } from "../../model/versions.ts"
import { ProjectFiles } from "../../system/files/project-files.ts"
import { encodeText } from "../../system/files/text.ts"
import { decodeField } from "../manifest/manifest-schema.ts"
import { type ManifestFile, withContent } from "../manifest/manifests.ts"
import type { Workspace } from "../workspaces/workspace.ts"

/** A key like `name` or `name@range`. */
export interface Selector {
  readonly key: string
  readonly name: string
  readonly range: string | undefined
}

export interface DeclaredPatch extends Selector {
  /** From the root, as written. */
  readonly path: string
}

const PatchesField = Schema.Record({ key: Schema.String, value: Schema.String }).annotations({
  identifier: "a map of packages to patch files"
})

export function parseSelector(key: string): Selector {
  const name = withoutSpec(key)
  return { key, name, range: name === key ? undefined : key.slice(name.length + 1) }
}

export const isExact = ({ range }: Selector): boolean => compareVersions(range, range) === 0

/** Throws a ManifestError. */
export function declaredPatches({ manifest, file }: Workspace): DeclaredPatch[] {
  if (!manifest.patchedDependencies) return []
  const field = decodeField(PatchesField, manifest.patchedDependencies, file.path, "patchedDependencies")
  return Object.entries(field).map(([key, path]) => ({ ...parseSelector(key), path }))
}

/** The root's package.json with these patches and no others. Nothing is written. */
export function withDeclaredPatches({ file }: Workspace, patches: readonly DeclaredPatch[]): ManifestFile {
  const field = Object.fromEntries(patches.map(({ key, path }) => [key, path]))
  return withContent(file, { ...file.json, patchedDependencies: isEmpty(field) ? undefined : field })
}

/** An exact version beats a range, a range beats a wider one, and any beats a bare name. Throws a ManifestError. */
export function patchFor(patches: readonly DeclaredPatch[], name: string, version = ""): DeclaredPatch | undefined {
  const named = patches.filter((patch) => patch.name === name)
  const fitting = named.filter(({ range }) => range && satisfies(version, range))
  if (fitting.length === 0) return named.find(({ range }) => range === undefined)
  const isNarrowest = ({ range = "" }: Selector): boolean =>
    fitting.every((other) => subset(range, other.range ?? "", { loose: true }))
  const winner = fitting.find(isExact) ?? fitting.findLast(isNarrowest)
  if (winner) return winner
  throw new ManifestError({
    code: "EPATCHAMBIGUOUS",
    message: `Several patches match ${name}@${version}, and none is the narrowest: ${fitting.map(({ key }) => key).join(", ")}`,
    hint: `Add the key "${name}@${version}" to patchedDependencies.`
  })
}

/** Throws a ManifestError for a path that leaves the project. */
export function patchFileAt(root: Workspace, path: string): string {
  const file = resolve(root.path, path)
  const location = locationOf(root.path, file)
  if (location !== "" && !isOutside(location)) return file
  const message = `The patch "${path}" is not a file inside the project`
  throw new ManifestError({ code: "EPATCHUNSAFE", message, file: root.file.path })
}

export const readPatch = (root: Workspace, path: string): Effect.Effect<Uint8Array, ManifestError | SystemError> =>
  Effect.gen(function* () {
    const file = yield* attempt(() => patchFileAt(root, path), ManifestError)
    const read = yield* (yield* ProjectFiles).text(file, limits.lockfileBytes)
    if (read) return encodeText(read.file)
    const hint = "Restore the file, or take its key out of patchedDependencies."
    return yield* new ManifestError({ code: "EPATCHNOTFOUND", message: `There is no patch at ${path}`, file, hint })
  })

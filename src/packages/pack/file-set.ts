/// <reference path="./npm-packlist.d.ts" />
import { posix } from "node:path"
import * as Effect from "effect/Effect"
import type { PackTree } from "npm-packlist"
import { asSystemError, type SystemError } from "../../model/errors.ts"
import { locationOf } from "../../model/location.ts"
import type { Manifest } from "../../model/manifest.ts"
import type { JsonObject } from "../../model/records.ts"
import { extensionFileNames } from "../../project/patches/extension-file.ts"
import { declaredPatchFiles } from "../../project/patches/patches.ts"

/** A folder with a package.json. The path is absolute. */
export interface PackageFolder {
  readonly path: string
  readonly manifest: Manifest
}

/** The monorepo around a package: a workspace inherits the ignore files above it, and a root leaves out its members. */
export interface Surroundings {
  readonly root: string
  readonly workspaces: readonly string[]
}

/** The fields that decide the file set. The rules take `./index.js` literally, and would then miss the file. */
function rulesOf({ files, main, browser, bin }: Manifest): JsonObject {
  const plain = (path: unknown): string | undefined => (typeof path === "string" ? posix.normalize(path) : undefined)
  const patterns = files ? [files].flat().filter((pattern) => typeof pattern === "string" && pattern !== "") : undefined
  return { files: patterns, main: plain(main), browser: plain(browser), bin }
}

const walk = (tree: PackTree, around?: Surroundings, withLinks = false): Effect.Effect<string[], SystemError> =>
  Effect.tryPromise(async () => {
    const list = withLinks ? (await import("./link-walker.ts")).filesAndLinks : (await import("npm-packlist")).default
    const files = await list(tree, around ? { prefix: around.root, workspaces: [...around.workspaces] } : {})
    return files.map((file) => posix.normalize(file))
  }).pipe(Effect.catchAll(({ cause }) => asSystemError(cause) ?? Effect.die(cause)))

/**
 * A plain `main` lets in all of an ignored folder that it lies in. To npm `./src/index.js` lets in nothing, so of that
 * folder only the entry point itself may leave.
 */
const publishable = Effect.fnUntraced(function* ({ path, manifest }: PackageFolder, around: Surroundings | undefined) {
  const rules = rulesOf(manifest)
  const files = yield* walk({ path, package: rules, isProjectRoot: true }, around)
  const respelled = (["main", "browser"] as const).filter((field) => rules[field] && rules[field] !== manifest[field])
  if (respelled.length === 0) return files
  const literal = { ...rules, ...Object.fromEntries(respelled.map((field) => [field, manifest[field]])) }
  const npms = new Set(yield* walk({ path, package: literal, isProjectRoot: true }, around))
  return files.filter((file) => npms.has(file) || respelled.some((field) => rules[field] === file))
})

/** The files that npm would pack from a folder of sources, without bundled dependencies. Paths use `/`. */
export const packageFiles = (
  { path, manifest }: PackageFolder,
  around?: Surroundings,
  { withLinks = false } = {}
): Effect.Effect<string[], SystemError> => {
  const listing = withLinks
    ? walk({ path, package: rulesOf(manifest), isProjectRoot: true }, around, true)
    : publishable({ path, manifest }, around)
  return Effect.map(listing, (files) => {
    // These change what this folder installs, and mean nothing to those who install it.
    const local = [
      ...extensionFileNames,
      ...declaredPatchFiles({ path, manifest }).map((file) => locationOf(path, file))
    ]
    return files.filter((file) => !local.includes(file))
  })
}

/** Likewise for a package that was installed, whose ignore files have done their work already. */
export function installedFiles({ path, manifest }: PackageFolder): Effect.Effect<string[], SystemError> {
  // The library has these rules only for bundled packages, so the folder poses as its own bundle.
  const edgesOut = new Map([["itself", { to: { path, target: { path, package: rulesOf(manifest) } } }]])
  return walk({ path, package: { files: [], bundleDependencies: ["itself"] }, isProjectRoot: true, edgesOut })
}

// What common tools read without being told.

import { join, posix } from "node:path"
import { bestEffort } from "../../model/best-effort.ts"
import { limits } from "../../model/limits.ts"
import { locationOf } from "../../model/location.ts"
import { declaredDependencies, type Manifest } from "../../model/manifest.ts"
import { isObject } from "../../model/records.ts"
import { denoJsonNames } from "../../project/manifest/deno-json.ts"
import { extensionsFrom, isTsconfig } from "../../project/manifest/tsconfig.ts"
import { readText } from "../../system/files/text.ts"
import { isEnvFile, isInherited } from "../tasks/tool-files.ts"
import { digestOfJson } from "./digests.ts"
import type { Files, Trail } from "./readings.ts"

interface Surroundings {
  readonly siblings: ReadonlyMap<string, string>
}

/** These paths from a folder, and all that the tsconfig files among them extend: absolute paths by their names. */
export function withBases(folder: string, own: readonly string[], { siblings }: Surroundings): Map<string, string> {
  const found = new Map(own.map((name) => [name, join(folder, name)]))
  const names = new Map(
    own.filter((name) => isTsconfig(posix.basename(name))).map((name) => [join(folder, name), name])
  )
  for (const { from, written, to } of extensionsFrom([...names.keys()], siblings)) {
    if (to === undefined) continue
    const extender = names.get(from) ?? ""
    // A package's real folder depends on the layout and on the machine.
    const isInPackage = !written.startsWith(".") || extender.startsWith("node_modules/")
    const start = written.startsWith(".") ? posix.dirname(extender) : "node_modules"
    const name = isInPackage ? posix.join(start, written) : locationOf(folder, to)
    found.set(name, to)
    if (!names.has(to)) names.set(to, name)
  }
  return found
}

function filesIn(
  folder: string,
  isWanted: (name: string) => boolean,
  around: Surroundings,
  trail: Trail
): Map<string, string> {
  const own = trail.list(folder).flatMap((entry) => (!entry.isDirectory() && isWanted(entry.name) ? entry.name : []))
  return withBases(folder, own, around)
}

/** A package's `.env*` files, deno.json, and tsconfig files with all that they extend: absolute paths by their names. */
export const implicitInputs = (folder: string, around: Surroundings, trail: Trail): Map<string, string> =>
  filesIn(folder, (name) => isEnvFile(name) || isTsconfig(name) || denoJsonNames.includes(name), around, trail)

/** The same for a folder above a workspace. Its tsconfig.json counts only for one that has none of its own. */
export const inheritedInputs = (
  folder: string,
  needsTsconfig: boolean,
  around: Surroundings,
  trail: Trail
): Map<string, string> =>
  filesIn(folder, (name) => isInherited(name) || (needsTsconfig && name === "tsconfig.json"), around, trail)

const inheritedFields = ["babel", "browserslist", "eslintConfig", "eslintIgnore", "postcss", "prettier", "stylelint"]

/** What the same tools find in the package.json of such a folder. The rest of it changes often, and counts elsewhere. */
export function inheritedSettings(folder: string, trail: Trail): Files {
  const file = join(folder, "package.json")
  const manifest: unknown =
    trail.note(file) && bestEffort(() => JSON.parse(readText(file, limits.manifestBytes)?.text ?? ""))
  const settings = isObject(manifest)
    ? Object.entries(manifest).filter(([field]) => inheritedFields.includes(field))
    : []
  return new Map(settings.length > 0 ? [["package.json", { content: digestOfJson(settings), stamp: "" }]] : [])
}

/** The packages or commands of a framework, and the variables that it builds into its output. */
const frameworks: readonly (readonly [RegExp, ...string[]])[] = [
  [/^(?:vite|vitest|vitepress|vinxi|@vitejs\/.*|@remix-run\/dev|@react-router\/dev|@solidjs\/start)$/, "VITE_*"],
  [/^(?:astro|@sveltejs\/kit|@builder\.io\/qwik)$/, "PUBLIC_*", "VITE_*"],
  [/^(?:rsbuild|@rsbuild\/core)$/, "PUBLIC_*"],
  [/^(?:next|blitz)$/, "NEXT_PUBLIC_*", "NEXT_DEPLOYMENT_ID"],
  [/^(?:nuxt|nuxi|nitropack)$/, "NUXT_*", "NITRO_*", "VITE_*"],
  [/^(?:react-scripts|react-dev-utils|craco|@craco\/craco)$/, "REACT_APP_*", "PUBLIC_URL"],
  [/^gatsby$/, "GATSBY_*"],
  [/^expo$/, "EXPO_PUBLIC_*"],
  [/^(?:vue-cli-service|@vue\/cli-service)$/, "VUE_APP_*"],
  [/^@redwoodjs\/core$/, "REDWOOD_ENV_*"],
  [/^(?:sanity|@sanity\/cli)$/, "SANITY_STUDIO_*"],
  [/^(?:storybook|@storybook\/.*)$/, "STORYBOOK_*"]
]

const anyFramework = new RegExp(frameworks.map(([names]) => names.source).join("|"))

/** Patterns for the variables that count though `env` does not name them, by what a package uses. */
export function implicitVariables(manifest: Manifest): string[] {
  const words = Object.values(manifest.scripts ?? {}).flatMap((script) => script.split(/[\s;&|"']+/))
  const used = [...declaredDependencies(manifest).map(({ name }) => name), ...words].filter((one) =>
    anyFramework.test(one)
  )
  const builtIn = frameworks.flatMap(([names, ...variables]) => (used.some((one) => names.test(one)) ? variables : []))
  const settings = words.flatMap((word) => word.match(/\bnpm_config_\w+/g) ?? [])
  return ["NODE_ENV", "BABEL_ENV", "BROWSERSLIST", "BROWSERSLIST_ENV", ...builtIn, ...settings]
}

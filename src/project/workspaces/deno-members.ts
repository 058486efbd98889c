// What deno.json files add to a project's packages.
import { posix } from "node:path"
import * as Effect from "effect/Effect"
import type { ManifestError, SystemError } from "../../model/errors.ts"
import { type Warning, warning } from "../../model/events.ts"
import { npmNameOfJsr } from "../../model/jsr.ts"
import { isWithin, joinLocation } from "../../model/location.ts"
import { declaredDependencies } from "../../model/manifest.ts"
import { appendTo, isEmpty, own, stringsIn } from "../../model/records.ts"
import { accepts } from "../../model/versions.ts"
import { importedBeside } from "../manifest/declarations.ts"
import { readDenoJson } from "../manifest/deno-json.ts"
import { denoJsonOf, type ManifestFile } from "../manifest/manifest-file.ts"
import { hasWildcards, listingOf } from "./patterns.ts"
import type { Members, Workspace } from "./workspace.ts"

/** How much of its deno.json files counts for a project. */
type DenoUse = "all" | "tasks" | "none"

export function denoUseFor(setting: boolean | undefined, rootPackageJson: ManifestFile | undefined): DenoUse {
  if (setting !== undefined) return setting ? "all" : "none"
  return rootPackageJson ? "tasks" : "all"
}

/** Beside a package.json that installs alone, a deno.json adds only tasks that are no scripts, and can break nothing. */
function onlyTasks(file: ManifestFile, beside: ManifestFile | undefined): ManifestFile {
  if (!beside?.deno) return file
  const tasks = new Map([...beside.deno.tasks].filter(([name]) => own(file.manifest.scripts, name) === undefined))
  return { ...file, beside: { ...beside, json: {}, manifest: {}, deno: { raw: {}, imports: {}, tasks } } }
}

/** A folder's package.json with its deno.json, or the latter alone. */
export function withDenoJson(
  file: ManifestFile | undefined,
  folder: string,
  use: DenoUse,
  stamps: Map<string, string>
): Effect.Effect<ManifestFile | undefined, ManifestError | SystemError> {
  if (use === "all") {
    return Effect.map(readDenoJson(folder, stamps), (beside) =>
      file && beside ? { ...file, beside } : (file ?? beside)
    )
  }
  if (use === "none" || !file) return Effect.succeed(file)
  return Effect.match(readDenoJson(folder, stamps), {
    onFailure: () => file,
    onSuccess: (beside) => onlyTasks(file, beside)
  })
}

/** A member without a name goes by its folder's, unless another member has that or some package asks for it. */
export function withFreeNames({ root, workspaces }: Members): Workspace[] {
  const isNameless = ({ file }: Workspace): boolean => file.deno !== undefined && !file.manifest.name
  if (!workspaces.some(isNameless)) return [...workspaces]
  const files = [root, ...workspaces].flatMap(({ file }) => [file, file.beside ?? file])
  const asked = new Set(files.flatMap(({ manifest }) => declaredDependencies(manifest).map(({ name }) => name)))
  const bearers = new Map<string, Workspace[]>()
  for (const workspace of workspaces) appendTo(bearers, workspace.name, workspace)
  return workspaces.map((workspace) => {
    const { name, location } = workspace
    const isFree = !asked.has(name) && bearers.get(name)?.length === 1
    return isFree || !isNameless(workspace)
      ? workspace
      : { ...workspace, name: `deno-${location.replace(/[^\w-]+/g, "-")}` }
  })
}

/** Whether a `jsr:` import can mean a member. Once Deno loads these from node_modules, it looks nowhere else. */
export const findsMembersAtJsr = (root: Workspace): boolean => !denoJsonOf(root.file)?.deno?.raw.jsrDepsInNodeModules

/**
 * Gives each package the dependencies that its imports stand for. As in Deno, a `jsr:` import means the member of that
 * name where its version fits. A path into a member is a dependency on it too.
 */
export function withImports({ root, workspaces }: Members): Members {
  const byJsrName = new Map<string | undefined, Workspace>()
  for (const member of findsMembersAtJsr(root) ? workspaces : []) {
    const name = denoJsonOf(member.file)?.manifest.name
    if (name) byJsrName.set(npmNameOfJsr(name), member)
  }
  const holderOf = (location: string): Workspace | undefined =>
    workspaces
      .filter((member) => isWithin(location, member.location))
      .sort((left, right) => right.location.length - left.location.length)[0]

  const complete = (workspace: Workspace): Workspace => {
    const { file, location } = workspace
    const imports = denoJsonOf(file)?.deno?.imports
    if (!imports || isEmpty(imports)) return workspace
    const paths = stringsIn(imports).filter((target) => /^\.\.?\//.test(target))
    const siblings = paths.map((path) => holderOf(joinLocation(location, path)))
    const imported = file.deno ? (file.manifest.dependencies ?? {}) : importedBeside(file)
    const fetched = Object.entries(imported).filter(([name, range]) => {
      const member = byJsrName.get(name)
      const isLocal = member && accepts(range, denoJsonOf(member.file)?.manifest.version)
      if (isLocal) siblings.push(member)
      return !isLocal
    })
    // The root has its members anyway.
    const linked = (location === root.location ? [] : siblings).flatMap((sibling) =>
      sibling && sibling.location !== location ? [[sibling.name, "workspace:*"]] : []
    )
    const written = file.deno ? {} : file.manifest.dependencies
    const dependencies = { ...Object.fromEntries([...linked, ...fetched]), ...written }
    return { ...workspace, manifest: { ...file.manifest, dependencies } }
  }
  return { root: complete(root), workspaces: workspaces.map(complete) }
}

/** What Deno would load and an install does not provide. */
export function denoWarnings({ root, workspaces }: Members): Warning[] {
  return [root, ...workspaces].flatMap(({ file: manifestFile, location }) => {
    const file = denoJsonOf(manifestFile)
    if (!file?.deno) return []
    const { importMap, scopes } = file.deno.raw
    const hasScopedPackages = stringsIn(scopes).some((target) => /^(?:npm|jsr):/.test(target))
    const unread = [...(importMap ? ["importMap"] : []), ...(hasScopedPackages ? ["scopes"] : [])]
    const missing = listingOf(file.manifest).included.filter(
      ({ glob }) =>
        !hasWildcards(glob) && glob !== "." && !workspaces.some((one) => one.location === posix.join(location, glob))
    )
    return [
      ...unread.map((field) => warning("WUNSUPPORTED", `${file.path}: only "imports" is installed, not "${field}"`)),
      ...missing.map(({ glob }) => warning("WABSENT", `${file.path} lists ${glob}, where there is no member`))
    ]
  })
}

import clean from "semver/functions/clean.js"
import inc from "semver/functions/inc.js"
import { ManifestError, UsageError } from "../../model/errors.ts"
import { npmNameOfJsr } from "../../model/jsr.ts"
import type { Location } from "../../model/location.ts"
import { fieldOfType } from "../../model/manifest.ts"
import { isObject, type JsonObject, own } from "../../model/records.ts"
import { didYouMean } from "../../model/suggest.ts"
import { accepts, isRange } from "../../model/versions.ts"
import { type ManifestFile, withContent } from "../../project/manifest/manifests.ts"
import { findsMembersAtJsr } from "../../project/workspaces/deno-members.ts"
import {
  catalogHolderOf,
  catalogNameOf,
  type Directory,
  directoryOf,
  isCatalogSpec,
  isWorkspaceSpec
} from "../../project/workspaces/protocols.ts"
import { type SiblingEdge, siblingGraph } from "../../project/workspaces/siblings.ts"
import type { Members, Workspace } from "../../project/workspaces/workspace.ts"
import { bumpedOverrides, followBump } from "./overrides.ts"
import { bumpSpec } from "./ranges.ts"

export interface Bump {
  readonly name: string
  readonly location: Location
  readonly from: string
  readonly to: string
  /** Under `changed`: the packed files that differ from the release, or will once the siblings have moved. */
  readonly files?: readonly string[]
}

const steps = ["major", "minor", "patch", "premajor", "preminor", "prepatch", "prerelease", "release"] as const

/** `wanted` is a version or a step such as `minor`. Throws a UsageError or a ManifestError. */
export function bumpOf(
  { name, location, manifest, file }: Workspace,
  wanted: string,
  settings: { readonly preid: string | undefined; readonly "allow-same-version": boolean }
): Bump {
  const loose = { loose: true }
  const from = manifest.version || "0.0.0"
  const current = clean(from, loose)
  const step = steps.find((known) => known === wanted)
  if (step && !current) {
    throw new ManifestError({ code: "EBADSEMVER", message: `"${from}" is not a version`, file: file.path })
  }
  const to = step ? clean(inc(current ?? "", step, loose, settings.preid || undefined) ?? "") : clean(wanted, loose)
  if (!to) {
    const message = step
      ? `Cannot take the step ${step} from ${name}@${from}${settings.preid ? ` with the preid "${settings.preid}"` : ""}`
      : `Invalid version: ${wanted}`
    throw new UsageError({ code: "EBADSEMVER", message, hint: step ? undefined : didYouMean(wanted, steps) })
  }
  if (to === current && !settings["allow-same-version"]) {
    const hint = "Pass --allow-same-version to go on all the same."
    throw new UsageError({ code: "ESAMEVERSION", message: `Version not changed: ${name} is at ${to} already`, hint })
  }
  return { name, location, from, to }
}

type Path = readonly string[]

const valueAt = (json: unknown, path: Path): unknown =>
  path.reduce((value, key) => (isObject(value) ? own(value, key) : undefined), json)

const withValue = (json: unknown, [key, ...rest]: Path, value: unknown): unknown =>
  key === undefined ? value : { ...(json as JsonObject), [key]: withValue(valueAt(json, [key]), rest, value) }

type Place = readonly [Workspace, Path]

/** The manifest and the place in it where an edge's range is written: for `catalog:`, that is the catalog. */
function placeOf(directory: Directory, { from, name, type }: SiblingEdge): Place | undefined {
  const declared = valueAt(from.file.json, [fieldOfType[type], name])
  if (typeof declared !== "string") return undefined
  return isCatalogSpec(declared) ? catalogPlaceOf(directory, from, name, declared) : [from, [fieldOfType[type], name]]
}

function catalogPlaceOf(directory: Directory, from: Workspace, name: string, spec: string): Place | undefined {
  const catalog = catalogNameOf(spec)
  const holder = catalogHolderOf(directory, from, catalog, name)
  if (!holder) return undefined
  const isPlain = catalog === "default" && valueAt(holder.file.json, ["catalog", name]) !== undefined
  return [holder, isPlain ? ["catalog", name] : ["catalogs", catalog, name]]
}

/** The manifests that change: the bumped ones, and those whose ranges or overrides link to them. Nothing is written. */
export function bumpedManifests(members: Members, bumps: readonly Bump[]): ManifestFile[] {
  const directory = directoryOf(members)
  const versions = new Map(bumps.map(({ location, to }) => [location, to]))
  const edited = new Map<Workspace, unknown>()
  const edit = (workspace: Workspace, path: Path, value: unknown): void => {
    const json = edited.get(workspace) ?? workspace.file.json
    if (valueAt(json, path) !== value) edited.set(workspace, withValue(json, path, value))
  }
  for (const workspace of directory.byLocation.values()) {
    const version = versions.get(workspace.location)
    if (version) edit(workspace, ["version"], version)
  }
  for (const edge of [...siblingGraph(members).edges.values()].flat()) {
    const version = versions.get(edge.to.location)
    const place = version && (isWorkspaceSpec(edge.spec) || isRange(edge.spec)) && placeOf(directory, edge)
    if (place) edit(...place, bumpSpec(edge.spec, version))
  }
  for (const from of directory.byLocation.values()) {
    for (const bump of from.file.deno && findsMembersAtJsr(members.root) ? bumps : []) {
      const path = ["dependencies", npmNameOfJsr(bump.name) ?? ""]
      const range = valueAt(from.file.json, path)
      const isImported = directory.byLocation.get(bump.location)?.file.deno && typeof range === "string"
      if (isImported && accepts(range, bump.from)) edit(from, path, bumpSpec(range, bump.to))
    }
  }
  const { root } = members
  const moved = bumps.filter(({ location }) => location !== root.location)
  const overrides = bumpedOverrides(root.file.json.overrides, moved, (bump, spec) => {
    const place = catalogPlaceOf(directory, root, bump.name, spec)
    if (place) edit(...place, followBump(String(valueAt(place[0].file.json, place[1])), bump))
  })
  if (JSON.stringify(overrides) !== JSON.stringify(root.file.json.overrides)) edit(root, ["overrides"], overrides)
  return [...edited].map(([{ file }, json]) => withContent(file, json as JsonObject))
}

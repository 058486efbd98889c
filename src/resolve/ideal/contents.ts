// Finds what would satisfy an edge: a sibling, a folder, a version, a tarball or a commit.
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { Lockfile } from "../../lockfile/lockfile.ts"
import { attempt, type Failure, isFailure, ManifestError, ResolveError, WorkspaceError } from "../../model/errors.ts"
import { isSafeName, type Location, locationOf, splitInstalled } from "../../model/location.ts"
import { declaredDependencies, type Manifest, normalizeManifest } from "../../model/manifest.ts"
import { remember } from "../../model/records.ts"
import { isRegistrySpec, type RegistrySpec, type Spec, tryParseSpec } from "../../model/spec.ts"
import { accepts, compareVersions } from "../../model/versions.ts"
import type { Downloads } from "../../packages/fetch/downloads.ts"
import { forbiddenSource } from "../../packages/fetch/source-policy.ts"
import type { Registry } from "../../packages/registry/registry.ts"
import type { VersionManifest } from "../../packages/registry/version-manifest.ts"
import { Manifests } from "../../project/manifest/manifests.ts"
import { ProjectFiles } from "../../system/files/project-files.ts"
import type { Host } from "../../system/host/host.ts"
import { type Chooser, makeChooser } from "./choose.ts"
import type { SpecContext } from "./context.ts"
import { type Content, type Draft, type Edge, isOurs, manifestOf, slotOf } from "./draft.ts"
import { folderNode, specOf } from "./edges.ts"
import { ruleFor } from "./overrides.ts"
import { narrowedTo, pinFor } from "./pinning.ts"
import { siblingFor } from "./validity.ts"

export interface Contents {
  /** A package that cannot be had comes back with its `failure`, since it may turn out to be optional. */
  readonly contentFor: (edge: Edge) => Effect.Effect<Content, Failure>
  /** Starts fetching what an edge, and its package in turn, will probably need. */
  readonly anticipate: (edge: Edge) => void
}

type Preferred = NonNullable<Lockfile["conflict"]>

/** The versions among some lockfile entries, by name. */
function versionsIn(entries: Preferred): Map<string, VersionManifest[]> {
  const manifests = new Map<string, VersionManifest[]>()
  for (const [location, entry] of entries) {
    const { link, inBundle, resolved, integrity } = entry
    const place = link || inBundle || /^(?:git|file:)/.test(resolved ?? "") ? undefined : splitInstalled(location)
    if (!place) continue
    const name = entry.name ?? place.name
    remember(manifests, name, () => []).push({ manifest: normalizeManifest({ ...entry, name }), resolved, integrity })
  }
  return manifests
}

const newestFitting = (
  manifests: readonly VersionManifest[] | undefined,
  spec: RegistrySpec
): VersionManifest | undefined =>
  manifests
    ?.filter(({ manifest }) => spec.kind === "range" && accepts(spec.selector, manifest.version))
    .sort((left, right) => compareVersions(right.manifest.version, left.manifest.version) ?? 0)[0]

function checkPolicy({ project }: SpecContext, edge: Edge, spec: Spec): Effect.Effect<void, ResolveError> {
  if (spec.kind !== "git" && spec.kind !== "url") return Effect.void
  const resolved = spec.kind === "git" ? spec.saved : spec.url
  return forbiddenSource(project.config, { name: edge.name, resolved }, () => isOurs(edge.from)) ?? Effect.void
}

export const makeContents = (
  context: SpecContext,
  draft: Draft,
  downloads: Downloads,
  options: {
    /** Entries to choose from before the registry is asked, such as both sides of a merge conflict. */
    readonly preferred: Preferred
    readonly isStale: (name: string) => boolean
  }
): Effect.Effect<Contents, never, Registry | Manifests | Host | Scope.Scope> =>
  Effect.gen(function* () {
    const { project, directory, overrides } = context
    const manifests = yield* Manifests
    const files = yield* ProjectFiles
    const preferred = versionsIn(options.preferred)

    const isAtHand = (name: string, { selector }: RegistrySpec): boolean => {
      const sibling = directory.byName.get(name)
      if (sibling && accepts(selector, sibling.manifest.version)) return true
      const present = options.isStale(name) ? [] : (draft.nodesBySlot.get(slotOf(name)) ?? [])
      for (const node of present) if (accepts(selector, manifestOf(node).version)) return true
      return false
    }
    const chooser: Chooser = yield* makeChooser(project.config, ({ manifest }) => {
      for (const { name, spec: declared, type } of declaredDependencies(manifest)) {
        if (type === "dev" || manifest.bundleDependencies?.includes(name)) continue
        if (type.startsWith("peer") && project.config.settings["legacy-peer-deps"]) continue
        const rule = overrides && ruleFor(overrides, name, declared)
        const spec = tryParseSpec(name, (rule?.name === name && rule.value) || declared, "/")
        if (spec && isRegistrySpec(spec) && !isAtHand(name, spec)) chooser.anticipate(spec)
      }
    })

    const linkTo = (name: string, location: Location, manifest: Manifest) =>
      attempt(
        () => ({ name, manifest: {}, target: folderNode(context, location, { name, manifest }) }),
        ManifestError,
        WorkspaceError
      )

    const fromFolder = Effect.fnUntraced(function* (edge: Edge, path: string) {
      const location = locationOf(project.root.path, path)
      if (context.folders.has(location) || directory.byLocation.has(location)) {
        return yield* linkTo(edge.name, location, {})
      }
      // A folder inside a package is not there until that is unpacked, and one outside it is not the package's to name.
      if (edge.from.parent) return yield* linkTo(edge.name, location, {})
      if ((yield* files.stamp(path)) === "") {
        return yield* new ResolveError({
          code: "ENOENT",
          message: `${edge.name}@${edge.spec} names a folder that does not exist`
        })
      }
      const real = yield* files.realPath(path)
      return yield* linkTo(edge.name, location, (yield* manifests.read(real))?.manifest ?? {})
    })

    const fromRegistry = Effect.fnUntraced(function* (name: string, spec: RegistrySpec) {
      const kept = newestFitting(preferred.get(spec.name), spec)
      if (kept) return { name, ...kept }
      const { abbreviated, ...published } = yield* chooser.choose(spec)
      if (!abbreviated) return { name, ...published }
      const { license, libc } = yield* downloads.manifestOf({
        name: spec.name,
        version: published.manifest.version,
        ...published
      })
      return { name, ...published, manifest: { license, libc, ...published.manifest } }
    })

    const fromSpec = (edge: Edge, spec: Spec): Effect.Effect<Content, Failure> => {
      const { name } = edge
      if (isRegistrySpec(spec)) return fromRegistry(name, spec)
      if (spec.kind === "folder") return fromFolder(edge, spec.path)
      return Effect.zipRight(
        checkPolicy(context, edge, spec),
        Effect.map(downloads.inspect(name, spec), (published) => ({ name, ...published }))
      )
    }

    const find = (edge: Edge): Effect.Effect<Content, Failure> => {
      const { name } = edge
      if (!isSafeName(name)) {
        return new ResolveError({ code: "EINVALIDPACKAGENAME", message: `"${name}" is not a package name` })
      }
      const spec = specOf(context, edge)
      if (isFailure(spec)) return Effect.fail(spec)
      const sibling = siblingFor(context, edge)
      if (sibling) return linkTo(name, sibling.location, sibling.manifest)
      const pin = pinFor(context, edge, spec)
      if (!pin) return fromSpec(edge, spec)
      return Effect.map(fromSpec(edge, narrowedTo(pin, spec)), (content) => ({ ...content, pin }))
    }

    return {
      contentFor: (edge) =>
        Effect.catchIf(
          find(edge),
          ({ _tag }) => _tag === "FetchError" || _tag === "ResolveError" || _tag === "ArchiveError",
          (failure) => Effect.succeed({ name: edge.name, manifest: {}, failure })
        ),
      anticipate: (edge) => {
        const spec = specOf(context, edge)
        if (!isFailure(spec) && isRegistrySpec(spec) && !siblingFor(context, edge) && !preferred.has(spec.name)) {
          chooser.anticipate(spec)
        }
      }
    }
  })

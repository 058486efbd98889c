import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { attempt, ManifestError, type SystemError, WorkspaceError } from "../../model/errors.ts"
import {
  isOutside,
  isSafeName,
  isWithin,
  joinLocation,
  type Location,
  locationOf,
  nameOfFolder,
  pathAt
} from "../../model/location.ts"
import { compareText } from "../../model/order.ts"
import { appendTo } from "../../model/records.ts"
import { ProjectFiles } from "../../system/files/project-files.ts"
import type { Stamps } from "../../system/files/stamp.ts"
import { denoJsonOf, withFileBeside } from "../manifest/manifest-file.ts"
import { blankManifest, type ManifestFile, Manifests, manifestPath } from "../manifest/manifests.ts"
import { denoUseFor, withDenoJson, withFreeNames, withImports } from "./deno-members.ts"
import { findFolders } from "./find-folders.ts"
import { isExcluded, listingOf, listsItself } from "./patterns.ts"
import { listedPackages, type Members, type Workspace } from "./workspace.ts"

type MappingError = ManifestError | WorkspaceError | SystemError

export interface MappingOptions {
  /** The setting `deno-json`. */
  readonly denoJson?: boolean | undefined
}

export class WorkspaceMapper extends Context.Tag("ws-effect/WorkspaceMapper")<
  WorkspaceMapper,
  {
    readonly map: (
      root: string,
      options?: MappingOptions
    ) => Effect.Effect<Members & { readonly stamps: Stamps }, MappingError>
  }
>() {}

/** The folders that one root's patterns match, by pattern and then by path, each with its groups. */
const listedFolders = Effect.fnUntraced(function* (parent: Workspace, stamps: Map<string, string>) {
  const folders = new Map<Location, (string | undefined)[]>()
  const listings = withFileBeside(parent.file).map(({ manifest }) => listingOf(manifest))
  for (const listing of listings) {
    for (const { glob, group } of listing.included) {
      for (const path of (yield* findFolders(parent.path, glob, stamps)).sort(compareText)) {
        if (path !== "" && !isExcluded(listing, path)) appendTo(folders, joinLocation(parent.location, path), group)
      }
    }
  }
  return folders
})

function checkNames(workspaces: readonly Workspace[]): void {
  const byName = new Map<string, Workspace>()
  for (const workspace of workspaces) {
    const { name, location, file } = workspace
    if (!isSafeName(name)) {
      const message = `"${name}" is not a package name`
      throw new ManifestError({ code: "EINVALIDPACKAGENAME", message, file: file.path })
    }
    const first = byName.get(name)
    if (first) {
      const message = `Two workspaces are named "${name}": ${first.location || "the root"} and ${location}`
      const hint = "Rename one, or exclude it with a ! pattern."
      throw new WorkspaceError({ code: "EDUPLICATEWORKSPACE", message, file: file.path, hint })
    }
    byName.set(name, workspace)
  }
}

const describe = (path: string, file: ManifestFile): Pick<Workspace, "name" | "path" | "file" | "manifest"> => ({
  name: file.manifest.name || nameOfFolder(path),
  path,
  file,
  manifest: file.manifest
})

const listsAncestor = (parent: Workspace, location: Location): WorkspaceError =>
  new WorkspaceError({
    code: "EWORKSPACECYCLE",
    message: `The nested root ${parent.location} lists its own ancestor, ${location || "the project's root"}, as a workspace`,
    file: parent.file.path
  })

export const WorkspaceMapperLive: Layer.Layer<WorkspaceMapper, never, Manifests> = Layer.effect(
  WorkspaceMapper,
  Effect.map(Manifests, (manifests) => ({
    map: Effect.fnUntraced(function* (rootPath: string, { denoJson }: MappingOptions = {}) {
      const files = yield* ProjectFiles
      const packageJson = yield* manifests.read(rootPath)
      const stamps = new Map([[manifestPath(rootPath), packageJson?.stamp ?? ""]])
      const wanted = denoUseFor(denoJson, packageJson)
      const rootFile = (yield* withDenoJson(packageJson, rootPath, wanted, stamps)) ?? blankManifest(rootPath)
      // Unless the setting asks, members are searched for a deno.json only where the root has one.
      const use = denoJson || denoJsonOf(rootFile) ? wanted : "none"
      const root: Workspace = {
        ...describe(rootPath, rootFile),
        location: "",
        listedBy: undefined,
        groups: [],
        ...(listsItself(rootFile.manifest) && { listsItself: true })
      }
      const members = new Map<Location, Workspace>()

      const addMembersOf = (parent: Workspace): Effect.Effect<void, MappingError> =>
        Effect.gen(function* () {
          for (const [listed, groups] of yield* listedFolders(parent, stamps)) {
            const folder = pathAt(rootPath, listed)
            const found = yield* manifests.read(folder)
            stamps.set(manifestPath(folder), found?.stamp ?? "")
            const file = use === "none" ? found : yield* withDenoJson(found, folder, use, stamps)
            if (!file) continue
            // Node resolves from a folder's real path, so that is where its dependencies must go.
            const path = yield* files.realPath(folder)
            const location = locationOf(rootPath, path)
            if (location === parent.location) continue
            if (isWithin(parent.location, location)) return yield* listsAncestor(parent, location)
            const known = members.get(location)
            const named = [...(known?.groups ?? []), ...parent.groups, ...groups.filter((group) => group !== undefined)]
            // Where two roots list one folder, the first keeps it, unless the other is nearer above it.
            const isNearer = isWithin(location, parent.location) && isWithin(parent.location, known?.listedBy ?? "")
            const listedBy = !known || isNearer ? parent.location : known.listedBy
            const isLinked = listed !== location && !isOutside(location)
            const listedAt = isLinked && (known ? known.listedAt : listed)
            const member = {
              ...describe(path, file),
              location,
              listedBy,
              groups: [...new Set(named)],
              ...(listedAt && { listedAt })
            }
            members.set(location, member)
            if (!known && file.manifest.workspaces) yield* addMembersOf(member)
          }
        })

      yield* addMembersOf(root)
      const workspaces = withFreeNames({ root, workspaces: [...members.values()] })
      yield* attempt(() => checkNames(listedPackages({ root, workspaces })), ManifestError, WorkspaceError)
      return { ...withImports({ root, workspaces }), stamps }
    })
  }))
)

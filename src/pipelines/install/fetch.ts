import { existsSync } from "node:fs"
import { resolve } from "node:path"
import * as Effect from "effect/Effect"
import { layOut } from "../../install/layout/layout.ts"
import { fetchNodes } from "../../install/reify/fetch-nodes.ts"
import type { Lockfile } from "../../lockfile/lockfile.ts"
import type { Failure } from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import { filePathOf, type Location } from "../../model/location.ts"
import { normalizeManifest } from "../../model/manifest.ts"
import { isSource, type Tree, type TreeNode } from "../../model/tree.ts"
import { makeDownloads } from "../../packages/fetch/downloads.ts"
import { omittedKinds } from "../../project/config/omitted.ts"
import { selectedLocations } from "../../project/selection/select.ts"
import { selectionOf } from "../../project/selection/selection.ts"
import { withAbsentWorkspaces } from "../../project/workspaces/absent.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { completeEntries } from "../../resolve/ideal/complete.ts"
import { treeOfEntries } from "../../resolve/ideal/open.ts"
import { Host } from "../../system/host/host.ts"
import { report } from "../../system/host/reporter.ts"
import { fetchContextOf, type InstallServices } from "./install.ts"
import { settledLockfile } from "./plan.ts"

interface FetchResult {
  /** What the store now has for this lockfile, each package once. */
  readonly packages: readonly { readonly name: string; readonly version: string | undefined }[]
}

/** The project that the lockfile describes, whatever manifests there are. Only `allowScripts` is not on record there. */
function asLocked(project: Project, lock: Lockfile): Project {
  const manifest = normalizeManifest({ ...lock.packages[""], allowScripts: project.root.manifest.allowScripts })
  return withAbsentWorkspaces({ ...project, root: { ...project.root, manifest }, workspaces: [] }, lock)
}

/** Version 1 does not say what the root depends on, so there all that seems extraneous is wanted. */
const startingPoints = (tree: Tree, { version }: Lockfile): Location[] =>
  [...tree.values()]
    .filter((node) =>
      node.flags.extraneous ? isSource(node) || version === 1 : /^(?:root|workspace)$/.test(node.kind)
    )
    .map(({ location }) => location)

/** Fills the store with all that `ci` would need under the same settings. It writes nothing in the project. */
export const fetchPackages = (given: Project): Effect.Effect<FetchResult, Failure, InstallServices> =>
  Effect.gen(function* () {
    const host = yield* Host
    const { config, root } = given
    const { settings } = config
    const lock = yield* settledLockfile(root.path, "fetch")
    const project = asLocked(given, lock)
    const selection = yield* selectionOf(project)
    const downloads = yield* makeDownloads(yield* fetchContextOf(project, !settings["ignore-scripts"]), () => false)
    const locked = yield* treeOfEntries(project, yield* completeEntries(config, downloads, lock))
    const { tree, wanted } = layOut(locked, {
      // Every layout is made of the same packages.
      settings: { ...settings, "install-strategy": "hoisted", "hoist-workspaces": true },
      host,
      omitted: omittedKinds(settings, host.env),
      selected: selectedLocations(selection) ?? startingPoints(locked, lock),
      sharing: { folder: "", isChanged: () => false }
    })
    const needed = [...tree.values()].filter(
      (node) => node.kind === "package" && !node.bundled && wanted.has(node.location)
    )
    const isAbsentFile = ({ resolved }: TreeNode): boolean => {
      const path = filePathOf(resolved)
      return path !== undefined && !existsSync(resolve(root.path, path))
    }
    for (const { name, resolved } of needed.filter(isAbsentFile)) {
      yield* report(warning("WABSENT", `${name} is left for ci to unpack: ${resolved} is not in this checkout`))
    }
    const nodes = needed.filter((node) => !isAbsentFile(node))
    const lost = settings["dry-run"] ? undefined : (yield* fetchNodes(config, downloads, tree, nodes)).lost
    const packages = nodes
      .filter(({ location }) => !lost?.has(location))
      .map(({ name, manifest }) => ({ name: manifest.name ?? name, version: manifest.version }))
    return { packages: [...new Map(packages.map((each) => [`${each.name}@${each.version}`, each])).values()] }
  }).pipe(Effect.scoped)

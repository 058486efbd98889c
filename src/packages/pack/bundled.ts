import { realpathSync } from "node:fs"
import { dirname, join, sep } from "node:path"
import { ManifestError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { isSafeName, type Location } from "../../model/location.ts"
import { declaredDependencies, type Manifest, normalizeManifest } from "../../model/manifest.ts"
import { own, remember } from "../../model/records.ts"
import { unlessAbsent } from "../../system/files/absent.ts"
import { parseJsonObject } from "../../system/files/json.ts"
import { readText } from "../../system/files/text.ts"
import type { PackageFolder } from "./file-set.ts"
import { type Need, rehoist } from "./rehoist.ts"

interface BundledPackage extends PackageFolder {
  readonly name: string
  /** Inside the tarball. */
  readonly location: Location
  /** False for a workspace or a linked folder, which holds sources. */
  readonly isInstalled: boolean
}

export interface Bundle {
  readonly packages: readonly BundledPackage[]
  /** Required, but not on disk. */
  readonly missing: readonly string[]
}

/** Node's search for a package, up to the project's root. `holder` is the folder whose node_modules has it. */
function lookUp(from: string, name: string, root: string): { path: string; holder: string } | undefined {
  for (let holder = from, last = ""; holder !== last && last !== root; last = holder, holder = dirname(holder)) {
    const path = unlessAbsent(() => realpathSync.native(join(holder, "node_modules", name)))
    if (path !== undefined) return { path, holder }
  }
  return undefined
}

function manifestIn(folder: string): Manifest {
  const file = join(folder, "package.json")
  return normalizeManifest(parseJsonObject(readText(file, limits.manifestBytes)?.text ?? "{}", file, ManifestError))
}

const runtimeNames = ({ dependencies, optionalDependencies }: Manifest): string[] =>
  Object.keys({ ...dependencies, ...optionalDependencies }).filter(isSafeName)

/**
 * A package's bundled dependencies and theirs, wherever they were hoisted or linked from, with their places in the
 * tarball. Throws a ManifestError.
 */
export function bundleOf(folder: PackageFolder, root: string): Bundle {
  const wanted = new Set(folder.manifest.bundleDependencies)
  const manifests = new Map([[folder.path, folder.manifest]])
  const manifestOf = (path: string): Manifest => remember(manifests, path, () => manifestIn(path))
  const declared = new Set(
    declaredDependencies(folder.manifest).flatMap(({ name, type }) => (type === "dev" ? [] : name))
  )
  const holders = new Map<string, string>()
  const missing: string[] = []
  const needsOf = (path: string): Need<string>[] =>
    runtimeNames(manifestOf(path))
      .filter((name) => path !== folder.path || wanted.has(name))
      .flatMap((name) => {
        const found = lookUp(path, name, root)
        if (found) holders.set(found.path, found.holder)
        else if (own(manifestOf(path).optionalDependencies, name) === undefined) missing.push(name)
        return found ? [{ name, to: found.path }] : []
      })
  const placements = rehoist({
    top: folder.path,
    needsOf,
    holderOf: (path) => holders.get(path),
    fitsAtTop: ({ name, to }) => !declared.has(name) || lookUp(folder.path, name, root)?.path === to
  })
  if (!placements) {
    const message = "The bundled dependencies form a cycle of conflicting versions, which a tarball cannot hold"
    throw new ManifestError({ code: "EBUNDLE", message, file: join(folder.path, "package.json") })
  }
  const packages = placements.map(({ name, node: path, location }) => {
    const isInstalled = path.replace(root, "").split(sep).includes("node_modules")
    return { name, path, location, manifest: manifestOf(path), isInstalled }
  })
  return { packages, missing }
}

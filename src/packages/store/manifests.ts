import { join } from "node:path"
import { bestEffort } from "../../model/best-effort.ts"
import { ManifestError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { isSafeName, type Location, splitInstalled } from "../../model/location.ts"
import { binFolderOf, type Manifest, normalizeManifest } from "../../model/manifest.ts"
import { parseJsonObject } from "../../system/files/json.ts"
import { readText } from "../../system/files/text.ts"
import { type EntryIndex, filesOf, readIndex, type StoredPackage } from "./entry.ts"

/** The package.json of someone else's package, read as leniently as npm does. Undefined if it has no usable one. */
export function foreignManifest(folder: string): Manifest | undefined {
  const path = join(folder, "package.json")
  const text = bestEffort(() => readText(path, limits.manifestBytes)?.text)
  return text === undefined
    ? undefined
    : bestEffort(() => normalizeManifest(parseJsonObject(text, path, ManifestError)))
}

/** With the commands that `directories.bin` stands for, which a registry would have spelled out. */
function withBinFolder(manifest: Manifest, { files }: EntryIndex, location: Location): Manifest {
  const folder = binFolderOf(manifest)
  if (folder === undefined) return manifest
  const prefix = location && `${location}/`
  const paths = files.map(([path]) => path).filter((path) => path.startsWith(`${prefix}${folder}/`))
  const commands = paths.map((path) => path.slice(prefix.length)).filter((path) => !path.includes("/.", folder.length))
  return normalizeManifest({ ...manifest, bin: commands.sort() })
}

/** A stored package's manifest, with what its files imply. */
export function packedManifest({ entry, builds }: StoredPackage): Manifest | undefined {
  const manifest = foreignManifest(filesOf(entry))
  if (!manifest) return undefined
  const index = readIndex(entry)
  return {
    ...withBinFolder(manifest, index, ""),
    ...(builds && { hasInstallScript: true }),
    ...(index.files.some(([path]) => path === "npm-shrinkwrap.json") && { _hasShrinkwrap: true })
  }
}

/** The packages in a tarball's own node_modules, parents first. */
export function shippedManifests({ entry }: StoredPackage): (readonly [Location, Manifest])[] {
  const index = readIndex(entry)
  return index.folders.flatMap((location) => {
    const name = splitInstalled(location)?.name
    const manifest =
      name !== undefined && isSafeName(name) ? foreignManifest(join(filesOf(entry), location)) : undefined
    return manifest ? [[location, withBinFolder(manifest, index, location)] as const] : []
  })
}

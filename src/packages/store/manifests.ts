import { join } from "node:path"
import { bestEffort } from "../../model/best-effort.ts"
import { ManifestError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { isSafeName, type Location, splitInstalled } from "../../model/location.ts"
import { type Manifest, normalizeManifest } from "../../model/manifest.ts"
import { parseJsonObject } from "../../system/files/json.ts"
import { readText } from "../../system/files/text.ts"
import { filesOf, readIndex, type StoredPackage } from "./entry.ts"

/** The package.json of someone else's package, read as leniently as npm does. Undefined if it has no usable one. */
export function foreignManifest(folder: string): Manifest | undefined {
  const path = join(folder, "package.json")
  const text = bestEffort(() => readText(path, limits.manifestBytes)?.text)
  return text === undefined
    ? undefined
    : bestEffort(() => normalizeManifest(parseJsonObject(text, path, ManifestError)))
}

/** The packages in a tarball's own node_modules, parents first. */
export function shippedManifests({ entry }: StoredPackage): (readonly [Location, Manifest])[] {
  return readIndex(entry).folders.flatMap((location) => {
    const name = splitInstalled(location)?.name
    const manifest =
      name !== undefined && isSafeName(name) ? foreignManifest(join(filesOf(entry), location)) : undefined
    return manifest ? [[location, manifest] as const] : []
  })
}

import { dirname, join } from "node:path"
import type { Layout } from "../layout/layout.ts"
import { lockfileName } from "../lockfile/lockfile.ts"
import { type Location, modulesOf } from "../model/location.ts"
import { hiddenLockfile } from "../model/places.ts"
import { isSource } from "../model/tree.ts"
import { isShared } from "./diff.ts"

/** Besides the project's own inputs, the paths that must be unchanged for an install to have nothing to do. */
export function watchedPaths(root: string, layout: Layout, owners: readonly Location[]): string[] {
  const paths = new Set([lockfileName, hiddenLockfile, "npm-shrinkwrap.json"])
  for (const owner of owners) paths.add(modulesOf(owner)).add(`${modulesOf(owner)}/.bin`)
  if (layout.shared !== undefined) paths.add(layout.shared)
  for (const node of layout.tree.values()) {
    const { location, kind, manifest } = node
    if (!layout.wanted.has(location) || isShared(layout, location)) continue
    if (isSource(node)) {
      for (const file of ["package.json", "binding.gyp", ...Object.values(manifest.bin ?? {})]) {
        paths.add(join(location, file))
      }
    } else {
      // A folder's time changes when something in it is added or removed.
      paths.add(dirname(location))
      if (kind === "package") paths.add(`${location}/package.json`)
    }
  }
  return [...paths].map((path) => join(root, path))
}

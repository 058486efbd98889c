import { dirname, join } from "node:path"
import { lockfileName } from "../../lockfile/lockfile.ts"
import { type Location, modulesOf, pathAt } from "../../model/location.ts"
import { hiddenLockfile } from "../../model/places.ts"
import { isSource } from "../../model/tree.ts"
import type { Layout } from "../layout/layout.ts"
import { isShared } from "./diff.ts"

/** Besides the project's own inputs, what must hold for an install to have nothing to do. */
export interface Watched {
  /** Paths whose stamps must stay as they are. */
  readonly unchanged: readonly string[]
  /** The installed packages' manifests, which need only be there. */
  readonly present: readonly string[]
}

export function watchedPaths(
  root: string,
  layout: Layout,
  owners: readonly Location[],
  more: readonly string[]
): Watched {
  const unchanged = new Set([lockfileName, hiddenLockfile, "npm-shrinkwrap.json"])
  const present: string[] = []
  for (const owner of owners) unchanged.add(modulesOf(owner)).add(`${modulesOf(owner)}/.bin`)
  if (layout.shared !== undefined) unchanged.add(layout.shared)
  for (const node of layout.tree.values()) {
    const { location, kind, manifest } = node
    if (!layout.wanted.has(location) || isShared(layout, location)) continue
    if (isSource(node)) {
      for (const file of ["package.json", "binding.gyp", ...Object.values(manifest.bin ?? {})]) {
        unchanged.add(join(location, file))
      }
    } else {
      // A folder's time changes when something in it is added or removed.
      unchanged.add(dirname(location))
      if (kind === "package") present.push(pathAt(root, `${location}/package.json`))
    }
  }
  return { unchanged: [...more, ...[...unchanged].map((path) => pathAt(root, path))], present }
}

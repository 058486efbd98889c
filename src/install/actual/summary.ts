import { type Location, pathAt, splitInstalled } from "../../model/location.ts"
import type { Layout } from "../layout/layout.ts"
import { virtualStoreFolder } from "../layout/linked.ts"
import { type Diff, isShared } from "./diff.ts"
import type { DiskTree } from "./disk.ts"

export interface PackageAtPath {
  readonly name: string
  readonly version: string | undefined
  readonly path: string
}

/** What an install changed in node_modules, in npm's terms. */
export interface ChangeSummary {
  readonly added: readonly PackageAtPath[]
  readonly removed: readonly PackageAtPath[]
  readonly changed: readonly { readonly from: PackageAtPath; readonly to: PackageAtPath }[]
}

export function summarize(root: string, layout: Layout, disk: DiskTree, diff: Diff, clean: boolean): ChangeSummary {
  // A link to a virtual store entry only shows a package that is counted there.
  const isVirtualStoreLink = (target: Location | undefined): boolean => target?.startsWith(virtualStoreFolder) ?? false
  const counts = (location: Location, target: Location | undefined): boolean =>
    !isShared(layout, location) &&
    !isVirtualStoreLink(target) &&
    !(target !== undefined && location.startsWith(virtualStoreFolder))
  const gone = new Map<Location, PackageAtPath>()
  for (const [location, entry] of clean ? [] : disk) {
    const name = splitInstalled(location)?.name
    const isCounted = entry.kind === "package" || (entry.kind === "link" && counts(location, entry.target))
    if (name === undefined || !isCounted || diff.kept.has(location)) continue
    gone.set(location, {
      name,
      version: entry.kind === "package" ? entry.installed?.version : undefined,
      path: pathAt(root, location)
    })
  }
  const added: PackageAtPath[] = []
  const changed: ChangeSummary["changed"][number][] = []
  for (const { location, name, manifest, target } of diff.added) {
    const from = gone.get(location)
    const to = { name, version: manifest.version, path: pathAt(root, location) }
    if (!counts(location, target)) continue
    if (from) changed.push({ from, to })
    else added.push(to)
    gone.delete(location)
  }
  return { added, changed, removed: [...gone.values()] }
}

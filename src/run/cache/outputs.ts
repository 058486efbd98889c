import { lstatSync, readlinkSync, type Stats } from "node:fs"
import { dirname, isAbsolute, join, sep } from "node:path"
import { isOutside, locationOf, parentOf } from "../../model/location.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { entriesOf, unlessAbsent } from "../../system/files/absent.ts"
import type { GlobSet } from "../tasks/globs.ts"
import { type FileDigester, isExecutable } from "./digests.ts"
import { Trail } from "./readings.ts"
import { searchGlobs } from "./search.ts"
import type { Output } from "./task-cache.ts"

/** Where one task's outputs are. */
export interface OutputArea {
  readonly root: Workspace
  readonly workspace: Workspace
  readonly script: string
  readonly globs: GlobSet
  readonly digestFile: FileDigester
  /** Whether a folder is the root's or a workspace's. */
  readonly isMember: (folder: string) => boolean
}

export interface Found {
  readonly output: Output
  readonly content: string
  readonly stamp: string
}

/** The files, links and empty folders that a task's outputs cover, by their paths in order. */
export interface Listing {
  readonly found: ReadonlyMap<string, Found>
  readonly trail: Trail
}

export function contentOf(output: Output): string {
  if (output.kind === "file") return output.executable ? `${output.digest}x` : output.digest
  return output.kind === "link" ? `${output.isRooted ? "rooted" : "link"} ${output.target}` : "folder"
}

export const statsAt = (path: string): Stats | undefined =>
  unlessAbsent(() => lstatSync(path, { throwIfNoEntry: false }))

/** The folders on the way to an output, the nearest first. */
export function foldersAbove(path: string): string[] {
  const parent = parentOf(path)
  return parent === "" || parent.endsWith("/..") || parent === ".." ? [] : [parent, ...foldersAbove(parent)]
}

/** A file or link as an entry would list it. */
export function outputAt(
  { root, digestFile }: Pick<OutputArea, "root" | "digestFile">,
  path: string,
  full: string,
  stats: Stats | undefined
): Output | undefined {
  if (stats?.isFile()) return { kind: "file", path, digest: digestFile(full, stats), executable: isExecutable(stats) }
  if (!stats?.isSymbolicLink()) return undefined
  const target = readlinkSync(full)
  const inside = isAbsolute(target) ? locationOf(root.path, target) : ".."
  return isOutside(inside) ? { kind: "link", path, target } : { kind: "link", path, target: inside, isRooted: true }
}

/** Git's own folder, or the installed packages of a workspace: no wildcard finds those. */
export const isOffLimits = ({ workspace, isMember }: OutputArea, path: string, name: string): boolean =>
  name === ".git" || (name === "node_modules" && isMember(dirname(join(workspace.path, path))))

/** It follows no link. */
export function listOutputs(area: OutputArea, trail: Trail = new Trail()): Listing {
  const { workspace, globs } = area
  const skips = (path: string, name: string, isInsideMatch: boolean): boolean =>
    (name === ".git" || !isInsideMatch) && isOffLimits(area, path, name)
  const matches = searchGlobs(workspace.path, globs, { skips, follows: () => false, trail })
  const parents = new Set([...matches.keys()].map(parentOf))
  const found = new Map<string, Found>()
  for (const path of [...matches.keys()].sort()) {
    if (parents.has(path)) continue
    const full = workspace.path + sep + path
    const stats = statsAt(full)
    const isEmptyFolder = stats?.isDirectory() && entriesOf(full).length === 0
    const output: Output | undefined = isEmptyFolder ? { kind: "folder", path } : outputAt(area, path, full, stats)
    if (!output || !stats) continue
    const stamp = output.kind === "link" ? `${stats.ctimeMs} ${stats.ino}` : trail.note(full, stats)
    found.set(path, { output, content: contentOf(output), stamp })
  }
  return { found, trail }
}

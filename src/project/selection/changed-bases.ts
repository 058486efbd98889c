import { dirname, join, resolve } from "node:path"
import { type Location, locationOf } from "../../model/location.ts"
import { entriesOf } from "../../system/files/absent.ts"
import { type Extension, extensionsFrom, isTsconfig } from "../manifest/tsconfig.ts"
import type { Project } from "../workspaces/project.ts"
import { foldersByName, type Workspace } from "../workspaces/workspace.ts"

/** A base that was deleted is known only by what names it. */
const filesOf = ({ from, written, to }: Extension): string[] =>
  to === undefined ? ["", ".json"].map((suffix) => resolve(dirname(from), written + suffix)) : [to]

/** The workspaces with a tsconfig that extends one of these files, as most do a base in the root. */
export function withChangedBases({ root, workspaces }: Project, files: readonly Location[]): Workspace[] {
  const changed = new Set(files)
  const siblings = foldersByName(workspaces)
  return workspaces.filter(({ path }) => {
    const own = entriesOf(path).flatMap((entry) =>
      isTsconfig(entry.name) && !entry.isDirectory() ? join(path, entry.name) : []
    )
    return extensionsFrom(own, siblings)
      .flatMap(filesOf)
      .some((file) => changed.has(locationOf(root.path, file)))
  })
}

import { bestEffort } from "../../model/best-effort.ts"
import { declaredDependencies } from "../../model/manifest.ts"
import { directoryOf, expandCatalog, isCatalogSpec } from "../workspaces/protocols.ts"
import type { Members, Workspace } from "../workspaces/workspace.ts"

/** The workspaces for which a `catalog:` spec means another range than it did. */
export function recatalogued(before: Members, after: Members): Workspace[] {
  const directories = [directoryOf(before), directoryOf(after)]
  return after.workspaces.filter((workspace) =>
    declaredDependencies(workspace.manifest).some(({ name, spec }) => {
      if (!isCatalogSpec(spec)) return false
      const [was, is] = directories.map((directory) =>
        bestEffort(() =>
          expandCatalog(directory, directory.byLocation.get(workspace.location) ?? workspace, name, spec)
        )
      )
      return was !== is
    })
  )
}

import { bestEffort } from "../../model/best-effort.ts"
import { declaredDependencies } from "../../model/manifest.ts"
import { directoryOf, expandCatalog, isCatalogSpec } from "../workspaces/protocols.ts"
import type { Members, Workspace } from "../workspaces/workspace.ts"

/** The workspaces for which a `catalog:` spec means another range than it did under these texts of some manifests. */
export function recatalogued(members: Members, earlierTexts: ReadonlyMap<Workspace, string>): Workspace[] {
  if (earlierTexts.size === 0) return []
  const asBefore = (workspace: Workspace): Workspace => {
    const text = earlierTexts.get(workspace)
    return text === undefined ? workspace : { ...workspace, manifest: bestEffort(() => JSON.parse(text)) ?? {} }
  }
  const now = directoryOf(members)
  const before = directoryOf({ root: asBefore(members.root), workspaces: members.workspaces.map(asBefore) })
  return members.workspaces.filter((workspace) =>
    declaredDependencies(workspace.manifest).some(({ name, spec }) => {
      if (!isCatalogSpec(spec)) return false
      const [was, is] = [before, now].map((one) => bestEffort(() => expandCatalog(one, workspace, name, spec)))
      return was !== is
    })
  )
}

import { isEmpty } from "../../model/records.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { changeEvents, folderEvents, rootEvents, scriptsFor, withImpliedScript } from "./review.ts"

export const hasScriptsFor = ({ manifest, path }: Workspace, events: readonly string[]): boolean =>
  events.length > 0 && !isEmpty(scriptsFor(withImpliedScript(manifest, path), events))

/** Installers of git hooks, which are most roots' only script, and patch-package, whose targets are known. */
const isPredictable = (script: string): boolean =>
  script
    .split(/&&|\|\||;/)
    .every((command) =>
      /^(?:(?:npx )?(?:husky|lefthook|simple-git-hooks|patch-package|is-ci)(?: [\w./=-]+)*|true|exit 0)$/.test(
        command.trim()
      )
    )

/** Whether the root or a workspace has an install script that might write to any installed package. */
export function mayEditPackages({ root, workspaces }: Project): boolean {
  const mayEdit = ({ manifest }: Workspace, events: readonly string[]): boolean =>
    !Object.values(scriptsFor(manifest, events)).every(isPredictable)
  return (
    mayEdit(root, ["preinstall", ...rootEvents, ...changeEvents]) ||
    workspaces.some((workspace) => mayEdit(workspace, folderEvents))
  )
}

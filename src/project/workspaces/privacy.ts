import type { Workspace } from "./workspace.ts"

/** Whether a package must stay unpublished. One with workspaces must, unless it says `"private": false`. */
export const isPrivate = ({ manifest }: Pick<Workspace, "manifest">): boolean =>
  Boolean(manifest.private ?? manifest.workspaces)

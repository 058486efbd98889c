// Every workspace's bins are on every script's PATH, so a script may run a sibling that it does not depend on.
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { commandsReachedBy } from "./script-commands.ts"

/** Gives the siblings whose bins a script starts. */
export function siblingTools(workspaces: readonly Workspace[]): (workspace: Workspace, script: string) => Workspace[] {
  const byBin = new Map(workspaces.flatMap((one) => Object.keys(one.manifest.bin ?? {}).map((bin) => [bin, one])))
  return (workspace, script) => {
    const commands = byBin.size > 0 ? commandsReachedBy(workspace, script) : []
    const tools = commands.flatMap(({ words }) => byBin.get(words[words[0] === "npx" ? 1 : 0] ?? "") ?? [])
    return [...new Set(tools)].filter((tool) => tool !== workspace)
  }
}

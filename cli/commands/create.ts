import { runInitializer } from "../../src/pipelines/init/initializer.ts"
import { withSettings } from "../../src/project/workspaces/project.ts"
import type { Handler } from "../command.ts"
import { executing } from "./exec.ts"

export const create: Handler = (invocation) => {
  const [initializer = "", ...args] = invocation.args
  // Here -w names a folder to make, not one to select.
  const site = withSettings(invocation.site, { workspace: [], workspaces: undefined, group: [], filter: [] })
  return runInitializer(invocation.site, initializer, (command, cwd) =>
    executing({ command, args, cwd })({ ...invocation, site })
  )
}

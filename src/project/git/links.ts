import { realpathSync } from "node:fs"
import { join } from "node:path"
import * as Effect from "effect/Effect"
import { bestEffort } from "../../model/best-effort.ts"
import type { SystemError } from "../../model/errors.ts"
import { isWithin, type Location, locationOf } from "../../model/location.ts"
import { Host } from "../../system/host/host.ts"
import type { Project } from "../workspaces/project.ts"
import { runGit } from "./git.ts"

/** The links that git tracks and that lead to one of these files, or to a folder around one. */
export const linksTo = (
  { root, config }: Project,
  files: readonly Location[]
): Effect.Effect<Location[], SystemError, Host> =>
  Effect.gen(function* () {
    const context = { config, cwd: root.path, env: (yield* Host).env }
    const { stdout } = yield* runGit(context, ["ls-files", "--stage", "-z", "--recurse-submodules"])
    const links = [...stdout.matchAll(/(?<=^|\0)120000 [^\t]+\t([^\0]+)/g)].map(([, path = ""]) => path)
    return links.filter((link) => {
      const target = bestEffort(() => locationOf(root.path, realpathSync(join(root.path, link))))
      return target !== undefined && files.some((file) => isWithin(file, target))
    })
  })

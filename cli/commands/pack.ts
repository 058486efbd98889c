import { statSync } from "node:fs"
import { resolve } from "node:path"
import * as Effect from "effect/Effect"
import { attempt } from "../../src/model/errors.ts"
import { pack as packProject } from "../../src/pipelines/release/pack.ts"
import { openProject } from "../../src/project/workspaces/project.ts"
import { ScriptRunnerLive } from "../../src/run/scripts/script-runner.ts"
import { unlessAbsent } from "../../src/system/files/absent.ts"
import { npmLine } from "../arguments/npm-commands.ts"
import type { Handler } from "../command.ts"
import { logTarball } from "../render/tarball.ts"
import { usageError } from "../usage-error.ts"

export const pack: Handler = ({ args, site, settings, terminal }) =>
  Effect.gen(function* () {
    const isFolder = (path: string): boolean =>
      Boolean(unlessAbsent(() => statSync(resolve(site.cwd, path)))?.isDirectory())
    const other = yield* attempt(() => args.find((path) => !isFolder(path)))
    if (other !== undefined) {
      const hint = `Select a workspace with -w. To download a package's tarball, run: ${npmLine(["pack", other])}`
      return yield* usageError(`"${other}" is not a folder`, hint)
    }
    // Scripts write to stderr, so that `$(ws-effect pack)` is the file's name and nothing else.
    const packed = yield* packProject(yield* openProject(site), { folders: args, output: "stderr" })
    if (settings.json) terminal.printJson(packed.map(({ tarball }) => tarball))
    else {
      for (const { tarball } of packed) {
        logTarball(terminal, tarball)
        terminal.print(tarball.filename)
      }
    }
    return 0
  }).pipe(Effect.provide(ScriptRunnerLive))

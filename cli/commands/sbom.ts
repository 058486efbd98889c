import * as Effect from "effect/Effect"
import { LockfilesLive } from "../../src/lockfile/lockfiles.ts"
import { sbom as describeProject } from "../../src/pipelines/sbom/sbom.ts"
import { openProject } from "../../src/project/workspaces/project.ts"
import type { Handler } from "../command.ts"
import { usageError } from "../usage-error.ts"

export const sbom: Handler = ({ site, settings, terminal }) =>
  Effect.gen(function* () {
    const format = settings["sbom-format"]
    if (!format) return yield* usageError("sbom needs --sbom-format cyclonedx or --sbom-format spdx")
    terminal.printJson(yield* describeProject(yield* openProject(site), format))
    return 0
  }).pipe(Effect.provide(LockfilesLive))

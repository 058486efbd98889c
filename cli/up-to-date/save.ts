import { join } from "node:path"
import type { Warning } from "../../src/model/events.ts"
import { upToDateFile } from "../../src/model/places.ts"
import type { InstallOutcome } from "../../src/pipelines/install/install.ts"
import { dependsOnGit } from "../../src/project/selection/filter.ts"
import { writeCacheFile } from "../../src/system/files/cache-file.ts"
import { stampOf } from "../../src/system/files/stamp.ts"
import type { Terminal } from "../render/terminal.ts"
import { sanitize } from "../render/text.ts"
import type { UpToDateRecord } from "./check.ts"
import { invocation } from "./invocation.ts"

/** Warnings about the work itself, which a repeat with no work would not give. */
const passing = new Set(["WDEPRECATED", "WSTALE", "WOPTIONAL", "WCONFLICT", "WOLDLOCKFILE", "ERESOLVE"])

export function saveUpToDateRecord(
  { project, watched }: InstallOutcome,
  warnings: readonly Warning[],
  terminal: Terminal
): void {
  const { settings, sources } = project.config
  if (!watched || settings.json || settings.filter.some(dependsOnGit)) return
  const variables = sources.flatMap((source) => source.variables)
  const { unchanged, present } = watched()
  const record: UpToDateRecord = {
    format: 1,
    invocation: invocation(variables),
    variables,
    // The inputs keep the stamps that they had when they were read, so an edit during the install is noticed.
    stamps: [...new Map([...unchanged.map((path) => [path, stampOf(path)] as const), ...project.stamps])],
    present,
    warnings: terminal.shows("warn")
      ? warnings.filter(({ code }) => !passing.has(code)).map(({ message }) => sanitize(message))
      : [],
    summarizes: terminal.shows("error")
  }
  writeCacheFile(join(project.root.path, upToDateFile), JSON.stringify(record))
}

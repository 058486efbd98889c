// A run leaves a note of its plan. While nothing that the plan was made from has changed, the same command line
// carries the note out, without loading Effect or reading the project.
import { availableParallelism } from "node:os"
import { join } from "node:path"
import { bestEffort } from "../../src/model/best-effort.ts"
import type { Warning } from "../../src/model/events.ts"
import type { Manifest } from "../../src/model/manifest.ts"
import type { TaskLabel } from "../../src/model/task-events.ts"
import type { Settings } from "../../src/project/config/settings/index.ts"
import type { ScriptSetup } from "../../src/run/scripts/setup.ts"
import type { Step } from "../../src/run/tasks/task.ts"
import { areCurrent } from "../../src/system/files/stamp.ts"
import type { Environment } from "../../src/system/host/host.ts"
import { privateFolder, readPrivateFile } from "../private-cache.ts"
import { invocation } from "../up-to-date/invocation.ts"

export interface NotedTask {
  readonly label: TaskLabel
  readonly path: string
  readonly manifest: Manifest
  readonly steps: readonly Step[]
  /** The positions of the tasks that it waits for. */
  readonly after: readonly number[]
}

export interface RunNote {
  /** The `invocation` that it answers. */
  readonly invocation: string
  /** The variables that the settings were read from, besides npm's own. */
  readonly variables: readonly string[]
  readonly stamps: readonly (readonly [path: string, stamp: string])[]
  readonly cores: number
  readonly settings: Pick<Settings, "loglevel" | "color" | "progress" | "output" | "json" | "filter" | "bail">
  readonly setup: ScriptSetup
  readonly env: Environment
  readonly warnings: readonly Warning[]
  readonly concurrency: number
  readonly tasks: readonly NotedTask[]
}

export function noteFile(): string | undefined {
  const folder = privateFolder("runs-v1")
  return folder && join(folder, invocation([]))
}

/** The note of an earlier run, if this command would plan the same again. */
export const findNote = (): RunNote | undefined =>
  bestEffort(() => {
    const file = noteFile()
    const bytes = file === undefined ? undefined : readPrivateFile(file)
    const note = bytes && (JSON.parse(bytes.toString()) as RunNote)
    const holds =
      note?.invocation === invocation(note?.variables ?? []) &&
      note.cores === availableParallelism() &&
      areCurrent(note.stamps)
    return holds ? note : undefined
  })

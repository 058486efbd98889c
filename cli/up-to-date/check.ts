// An install with nothing to do is answered from one file and some stats, before Effect is loaded.
import { existsSync, readFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { upToDateFile } from "../../src/model/places.ts"
import { areCurrent } from "../../src/system/files/stamp.ts"
import { invocation } from "./invocation.ts"

export interface UpToDateRecord {
  readonly format: 1
  /** The `invocation` that it answers. */
  readonly invocation: string
  /** The variables that the .npmrc files refer to. */
  readonly variables: readonly string[]
  readonly stamps: readonly (readonly [path: string, stamp: string])[]
  /** The installed packages' manifests. There are many, and to ask only whether one exists is much cheaper. */
  readonly present: readonly string[]
  /** What a repeat would say on stderr, and whether it would print its summary. */
  readonly warnings: readonly string[]
  readonly summarizes: boolean
}

function nearestRecord(folder: string): UpToDateRecord | undefined {
  try {
    return JSON.parse(readFileSync(join(folder, upToDateFile), "utf8")) as UpToDateRecord
  } catch {
    return dirname(folder) === folder ? undefined : nearestRecord(dirname(folder))
  }
}

/** The last install's answer, if the same command on the same files would give it again. */
export function findUpToDateRecord(): UpToDateRecord | undefined {
  try {
    const found = nearestRecord(process.cwd())
    return found?.format === 1 &&
      found.invocation === invocation(found.variables) &&
      areCurrent(found.stamps) &&
      found.present.every(existsSync)
      ? found
      : undefined
  } catch {
    return undefined
  }
}

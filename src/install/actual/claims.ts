// A claim is a file whose name says which process made it, so that others can tell whether it still holds.
import { randomUUID } from "node:crypto"
import { readlinkSync, statSync } from "node:fs"
import { hostname } from "node:os"
import { join } from "node:path"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { bestEffort } from "../../model/best-effort.ts"
import { hashedName, readCacheFile, touch } from "../../system/files/cache-file.ts"
import { remove } from "../../system/files/remove.ts"
import { isGone } from "../../system/process/liveness.ts"

const heartbeat = 2000
/** Where we cannot ask the system about a claimant, as in another container, silence this long means death. */
const silenceOfTheDead = 20_000

/** The same for processes whose ids mean the same. */
const machineId = (): string =>
  hashedName(`${bestEffort(hostname)} ${bestEffort(() => readlinkSync("/proc/self/ns/pid"))}`).slice(0, 8)

/** On Linux, what tells a process from a later one with its id. Empty for a zombie. */
function birthOf(pid: number): string | undefined {
  const fields = readCacheFile(`/proc/${pid}/stat`)
    ?.replace(/^.*\) /s, "")
    .split(" ")
  return fields?.[0] === "Z" ? "" : fields?.[19]
}

export function isAlive(folder: string, claim: string): boolean {
  const [, machine, pid, birth] = claim.split("-")
  if (machine === machineId()) {
    const actual = birth ? birthOf(Number(pid)) : undefined
    if (actual !== undefined) return actual === birth
    if (isGone(Number(pid))) return false
  }
  const touched = statSync(join(folder, claim), { throwIfNoEntry: false })?.mtimeMs ?? 0
  return Math.abs(Date.now() - touched) < silenceOfTheDead
}

export const newClaim = (kind: string, pid: number): string =>
  [kind, machineId(), pid, birthOf(pid) ?? "", randomUUID().slice(0, 8)].join("-")

/** Gives a claim a heartbeat until the scope ends, and then withdraws it. */
export const keepAlive = (path: string): Effect.Effect<unknown, never, Scope.Scope> =>
  Effect.acquireRelease(
    Effect.sync(() => setInterval(() => touch(path), heartbeat)),
    (pulse) =>
      Effect.sync(() => {
        clearInterval(pulse)
        bestEffort(() => remove(path))
      })
  )

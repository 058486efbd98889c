// One install at a time per project. Each contender leaves a claim under a name of its own and goes ahead only
// if it then sees no other live one, so a dead process's claim can be deleted by anyone without a race.
import { randomUUID } from "node:crypto"
import { lstatSync, mkdirSync, readlinkSync, rmdirSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs"
import { hostname } from "node:os"
import { dirname, join } from "node:path"
import { kill } from "node:process"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { codeOf, entriesOf, unlessAbsent } from "../files/absent.ts"
import { bestEffort, hashedName, readCacheFile } from "../files/cache-file.ts"
import { Host } from "../host/host.ts"
import { type Reporter, report } from "../host/reporter.ts"
import { attempt, SystemError } from "../model/errors.ts"
import { notice } from "../model/events.ts"
import { stateFolder } from "./places.ts"

/** Given to scripts, so that an install which a script starts does not wait for the one that runs the script. */
export const claimVariable = "WS_EFFECT_CLAIM"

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

function isAlive(folder: string, claim: string): boolean {
  const [, machine, pid, birth] = claim.split("-")
  if (machine === machineId()) {
    const actual = birth ? birthOf(Number(pid)) : undefined
    if (actual !== undefined) return actual === birth
    try {
      kill(Number(pid), 0)
    } catch (cause) {
      if (codeOf(cause) === "ESRCH") return false
    }
  }
  const touched = statSync(join(folder, claim), { throwIfNoEntry: false })?.mtimeMs ?? 0
  return Math.abs(Date.now() - touched) < silenceOfTheDead
}

/** Makes the claim and gives the live rivals. With any, the claim is withdrawn again. */
function tryClaim(folder: string, claim: string, inherited: readonly string[]): string[] {
  // As npm does: relative links in a node_modules that is itself a link would all point astray.
  const modules = lstatSync(dirname(folder), { throwIfNoEntry: false })
  if (modules?.isSymbolicLink()) rmSync(dirname(folder), { force: true })
  if (modules?.isFile())
    throw new SystemError({ code: "ENOTDIR", message: "Expected a folder, not a file", file: dirname(folder) })
  const made = unlessAbsent(() => {
    mkdirSync(folder, { recursive: true })
    writeFileSync(join(folder, claim), "")
    return true
  })
  // A finishing install may have removed the empty folder just now.
  if (!made) return [""]
  const others = entriesOf(folder)
    .map(({ name }) => name)
    .filter((name) => name.startsWith("claim-") && name !== claim && !inherited.includes(name))
  const rivals = others.filter((other) => isAlive(folder, other))
  for (const name of [...others.filter((other) => !rivals.includes(other)), ...(rivals.length > 0 ? [claim] : [])]) {
    rmSync(join(folder, name), { force: true })
  }
  return rivals
}

/** Holds the project until the scope ends, and gives the value for `claimVariable`. */
export const lockProject = (root: string): Effect.Effect<string, SystemError, Host | Reporter | Scope.Scope> =>
  Effect.gen(function* () {
    const { pid, env } = yield* Host
    const folder = join(root, stateFolder)
    const claim = ["claim", machineId(), pid, birthOf(pid) ?? "", randomUUID().slice(0, 8)].join("-")
    const inherited = env[claimVariable]?.split(" ") ?? []
    const hadModules = yield* attempt(() => lstatSync(dirname(folder), { throwIfNoEntry: false }) !== undefined)
    const touch = setInterval(
      () => bestEffort(() => utimesSync(join(folder, claim), new Date(), new Date())),
      heartbeat
    )
    yield* Effect.addFinalizer(() =>
      Effect.sync(() => {
        clearInterval(touch)
        bestEffort(() => rmSync(join(folder, claim)))
        for (const ifEmpty of hadModules ? [folder] : [folder, dirname(folder)]) bestEffort(() => rmdirSync(ifEmpty))
      })
    )
    for (let tries = 0; ; tries++) {
      const [rival] = yield* attempt(() => tryClaim(folder, claim, inherited))
      if (rival === undefined) return [...inherited, claim].join(" ")
      if (tries === 10)
        yield* report(notice(`waiting for another install in this project (process ${rival.split("-")[2]})`))
      yield* Effect.sleep(20 + Math.random() * 80)
    }
  })

// One install at a time per project. Each contender leaves a claim under a name of its own and goes ahead only
// if it then sees no other live one, so a dead process's claim can be deleted by anyone without a race.
import { randomUUID } from "node:crypto"
import {
  existsSync,
  lstatSync,
  mkdirSync,
  readlinkSync,
  rmdirSync,
  rmSync,
  statSync,
  symlinkSync,
  unlinkSync,
  writeFileSync
} from "node:fs"
import { hostname } from "node:os"
import { dirname, join } from "node:path"
import { kill } from "node:process"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { bestEffort } from "../../model/best-effort.ts"
import { attempt, SystemError } from "../../model/errors.ts"
import { notice } from "../../model/events.ts"
import { stateFolder } from "../../model/places.ts"
import { codeOf, entriesOf, unlessAbsent } from "../../system/files/absent.ts"
import { hashedName, readCacheFile, touch } from "../../system/files/cache-file.ts"
import { temporarySuffix } from "../../system/files/temporary.ts"
import { type Environment, Host } from "../../system/host/host.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"

/** Given to scripts, so that an install which a script starts does not wait for the one that runs the script. */
export const claimVariable = "WS_EFFECT_CLAIM"

/** Whether an install script in this package.json started us. To run its scripts again would never end. */
export const isCaller = (manifestPath: string, env: Environment): boolean =>
  env[claimVariable] !== undefined && env.npm_package_json === manifestPath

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
  const made = unlessAbsent(() => {
    mkdirSync(folder, { recursive: true })
    writeFileSync(join(folder, claim), "")
    return true
  })
  // A finishing install may have removed the empty folder just now.
  if (!made) return [""]
  const entries = entriesOf(folder)
  const others = entries
    .map(({ name }) => name)
    .filter((name) => name.startsWith("claim-") && name !== claim && !inherited.includes(name))
  const rivals = others.filter((other) => isAlive(folder, other))
  const dead = others.filter((other) => !rivals.includes(other))
  // Temporary files are what a killed install left, and a link would lead our writes elsewhere.
  const litter = entries.filter((entry) => entry.name.endsWith(temporarySuffix) || entry.isSymbolicLink())
  for (const name of [...dead, ...(rivals.length > 0 ? [claim] : litter.map((entry) => entry.name))]) {
    rmSync(join(folder, name), { force: true })
  }
  return rivals
}

interface LockOptions {
  /** As npm does: relative links in a node_modules that is itself a link would all point astray. */
  readonly replacesLink: boolean
}

/** Makes way for our folder. Gives whether node_modules remains, and the target of a link that had to go. */
function makeWay(folder: string, { replacesLink }: LockOptions): { hasModules: boolean; link?: string | undefined } {
  const modules = dirname(folder)
  const stats = lstatSync(modules, { throwIfNoEntry: false })
  if (stats?.isFile()) {
    throw new SystemError({ code: "ENOTDIR", message: "Expected a folder, not a file", file: modules })
  }
  if (stats?.isSymbolicLink() && (replacesLink || !existsSync(modules))) {
    const link = bestEffort(() => readlinkSync(modules))
    // A rival may have put a folder there by now.
    bestEffort(() => unlinkSync(modules))
    return { hasModules: false, link }
  }
  if (stats && lstatSync(folder, { throwIfNoEntry: false })?.isDirectory() === false) {
    bestEffort(() => unlinkSync(folder))
  }
  return { hasModules: stats !== undefined }
}

/** Holds the project until the scope ends, and gives the value for `claimVariable`. */
export const lockProject = (
  root: string,
  options: LockOptions = { replacesLink: true }
): Effect.Effect<string, SystemError, Host | Reporter | Scope.Scope> =>
  Effect.gen(function* () {
    const { pid, env } = yield* Host
    const folder = join(root, stateFolder)
    const claim = ["claim", machineId(), pid, birthOf(pid) ?? "", randomUUID().slice(0, 8)].join("-")
    const inherited = env[claimVariable]?.split(" ") ?? []
    const { hasModules, link } = yield* attempt(() => makeWay(folder, options))
    const pulse = setInterval(() => touch(join(folder, claim)), heartbeat)
    yield* Effect.addFinalizer(() =>
      Effect.sync(() => {
        clearInterval(pulse)
        bestEffort(() => rmSync(join(folder, claim)))
        for (const ifEmpty of hasModules ? [folder] : [folder, dirname(folder)]) bestEffort(() => rmdirSync(ifEmpty))
        // This succeeds only if nothing has been installed in the link's place.
        if (link !== undefined) bestEffort(() => symlinkSync(link, dirname(folder), "junction"))
      })
    )
    for (let tries = 0; ; tries++) {
      const [rival] = yield* attempt(() => tryClaim(folder, claim, inherited))
      if (rival === undefined) return [...inherited, claim].join(" ")
      if (tries === 10) {
        yield* report(notice(`waiting for another install in this project (process ${rival.split("-")[2]})`))
      }
      yield* Effect.sleep(20 + Math.random() * 80)
    }
  })

// One install at a time per project. Each contender leaves a claim under a name of its own and goes ahead only
// if it then sees no other live one, so a dead process's claim can be deleted by anyone without a race.
import {
  existsSync,
  lstatSync,
  mkdirSync,
  readlinkSync,
  rmdirSync,
  symlinkSync,
  unlinkSync,
  writeFileSync
} from "node:fs"
import { dirname, join } from "node:path"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { bestEffort } from "../../model/best-effort.ts"
import { attempt, SystemError } from "../../model/errors.ts"
import { notice } from "../../model/events.ts"
import { stateFolder } from "../../model/places.ts"
import { entriesOf, unlessAbsent } from "../../system/files/absent.ts"
import { remove } from "../../system/files/remove.ts"
import { temporarySuffix } from "../../system/files/temporary.ts"
import { type Environment, Host } from "../../system/host/host.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import { isAlive, keepAlive, newClaim } from "./claims.ts"

/** Given to scripts, so that an install which a script starts does not wait for the one that runs the script. */
export const claimVariable = "WS_EFFECT_CLAIM"

/** Whether an install script in this package.json started us. To run its scripts again would never end. */
export const isCaller = (manifestPath: string, env: Environment): boolean =>
  env[claimVariable] !== undefined && env.npm_package_json === manifestPath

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
    remove(join(folder, name))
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
    const claim = newClaim("claim", pid)
    const inherited = env[claimVariable]?.split(" ") ?? []
    const { hasModules, link } = yield* attempt(() => makeWay(folder, options))
    yield* Effect.addFinalizer(() =>
      Effect.sync(() => {
        for (const ifEmpty of hasModules ? [folder] : [folder, dirname(folder)]) bestEffort(() => rmdirSync(ifEmpty))
        // This succeeds only if nothing has been installed in the link's place.
        if (link !== undefined) bestEffort(() => symlinkSync(link, dirname(folder), "junction"))
      })
    )
    yield* keepAlive(join(folder, claim))
    for (let tries = 0; ; tries++) {
      const [rival] = yield* attempt(() => tryClaim(folder, claim, inherited))
      if (rival === undefined) return [...inherited, claim].join(" ")
      if (tries === 10) {
        yield* report(notice(`waiting for another install in this project (process ${rival.split("-")[2]})`))
      }
      yield* Effect.sleep(20 + Math.random() * 80)
    }
  })

// Keeps a project's install scripts from changing other projects through the hard links that they share.
// What is at stake goes into a lease before any script starts, so that even a killed install's writes are taken back.
import { lstatSync } from "node:fs"
import { join } from "node:path"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { InstalledPackage } from "../../lockfile/state.ts"
import { bestEffort } from "../../model/best-effort.ts"
import { attempt, messageOf, type SystemError } from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import type { Location } from "../../model/location.ts"
import { sortedBy } from "../../model/order.ts"
import { entriesFor } from "../../packages/store/integrity.ts"
import { storeFolder } from "../../packages/store/store.ts"
import {
  breakLinks,
  type LinkedPackage,
  linkedPackage,
  resetCopies,
  takeBackWrites
} from "../../packages/store/write-through.ts"
import type { Config } from "../../project/config/config.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { readCacheFile, writeCacheFile } from "../../system/files/cache-file.ts"
import { remove } from "../../system/files/remove.ts"
import type { Host } from "../../system/host/host.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import { leasesOn, takeLease } from "../actual/leases.ts"

/** The content of a `scripts` lease. */
interface Journal {
  readonly root: string
  /** By the file system's clock. */
  readonly since: number
  readonly packages: readonly LinkedPackage[]
}

function readJournal(path: string): Journal | undefined {
  const journal = bestEffort(() => JSON.parse(readCacheFile(path) ?? "") as Journal | null)
  return journal && Array.isArray(journal.packages) ? journal : undefined
}

const orWarn = (folder: string, work: () => Promise<void>): Effect.Effect<void, never, Reporter> =>
  Effect.tryPromise({ try: work, catch: messageOf }).pipe(
    Effect.catchAll((reason) => {
      const message = `A script's change to ${folder} may show in other projects until they run ws-effect ci: ${reason}`
      return report(warning("WSHAREDEDIT", message))
    })
  )

const settle = ({ packages, since }: Journal): Effect.Effect<void, never, Reporter> =>
  Effect.forEach(packages, (linked) => orWarn(linked.folder, () => takeBackWrites(linked, since)), { discard: true })

/** Does for killed installs what they would have done last. */
export const settleDeadLeases = (config: Config): Effect.Effect<void, never, Reporter> =>
  Effect.gen(function* () {
    for (const { path, isAlive } of bestEffort(() => leasesOn(config)) ?? []) {
      if (isAlive) continue
      const journal = readJournal(path)
      if (journal) yield* settle(journal)
      bestEffort(() => remove(path))
    }
  })

type Installed = ReadonlyMap<Location, InstalledPackage>

/** The packages that may stay links, each with whether it ships a node_modules. All others become copies. */
function keepLinked({ root, config }: Project, installed: Installed): Map<LinkedPackage, boolean> {
  const kept = new Map<LinkedPackage, boolean>()
  const entries = new Set<string>()
  for (const [location, record] of sortedBy([...installed], ([location]) => location)) {
    if (!record.isShared) continue
    const { integrity, storeHash, shipsModules = false } = record
    const folder = join(root.path, location)
    const linked = entriesFor(storeFolder(config), integrity ?? storeHash ?? "")
      .map(([entry]) => linkedPackage(entry, folder))
      .find(Boolean)
    // Of two folders with the same files, nothing would tell which one a script had meant.
    if (linked && !entries.has(linked.entry)) {
      kept.set(linked, shipsModules)
      entries.add(linked.entry)
    } else breakLinks(folder, shipsModules, Number.POSITIVE_INFINITY)
  }
  return kept
}

/** From now until the scope ends, however it does, what is written to `installed` is left to this project alone. */
export const guardLinks = (
  project: Project,
  installed: Installed
): Effect.Effect<void, SystemError, Host | Reporter | Scope.Scope> =>
  Effect.gen(function* () {
    const { config } = project
    const root = project.root.path
    const linked = yield* attempt(() => keepLinked(project, installed))
    if (linked.size === 0) return
    const lease = yield* takeLease(config, "scripts")
    const since = bestEffort(() => lstatSync(lease).mtimeMs) ?? Date.now()
    const publish = (): Journal => {
      const journal = { root, since, packages: [...linked.keys()] }
      writeCacheFile(lease, JSON.stringify(journal))
      return journal
    }
    // Two projects' writes to one file could not be told apart, so the one that comes second takes copies.
    publish()
    const leases = yield* attempt(() => leasesOn(config))
    for (const rival of leases.flatMap(({ path, isAlive }) => (isAlive && readJournal(path)) || [])) {
      const theirs = new Set(rival.root === root ? [] : rival.packages.map(({ entry }) => entry))
      for (const [each, shipsModules] of linked) {
        if (!theirs.has(each.entry)) continue
        const recent = yield* attempt(() => breakLinks(each.folder, shipsModules, rival.since))
        yield* orWarn(each.folder, () => resetCopies(each, recent))
        linked.delete(each)
      }
    }
    const journal = publish()
    yield* Effect.addFinalizer(() => settle(journal))
  })

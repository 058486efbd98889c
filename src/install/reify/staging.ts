// While the network keeps the threads waiting, they link what has arrived into a folder of our own in node_modules.
// Such a package later takes its place by one rename. Until then nothing that a user has is touched.
import { join } from "node:path"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { bestEffort } from "../../model/best-effort.ts"
import { stateFolder } from "../../model/places.ts"
import { makeWorkQueue } from "../../model/work-queue.ts"
import type { StoredPackage } from "../../packages/store/entry.ts"
import type { PackageImport } from "../../packages/store/import.ts"
import { Workers } from "../../packages/workers/workers.ts"
import type { Config } from "../../project/config/config.ts"
import { remove } from "../../system/files/remove.ts"
import { temporaryFileFor } from "../../system/files/temporary.ts"
import { Host } from "../../system/host/host.ts"
import { importMethods } from "./import-packages.ts"

export interface Staging {
  /** Tells of a package that has just been stored, and is likely to be installed. */
  readonly offer: (stored: StoredPackage) => void
  /** Ends the staging, and gives each import the folder that is ready for it, if there is one. */
  readonly assign: (imports: readonly PackageImport[]) => Effect.Effect<readonly PackageImport[]>
}

/** Fewer are not worth a job, and more would keep a thread from the next tarball. */
const filesPerJob = 400

export const openStaging = (
  root: string,
  { settings }: Config
): Effect.Effect<Staging, never, Workers | Host | Scope.Scope> =>
  Effect.gen(function* () {
    const workers = yield* Workers
    const methods = importMethods(settings, yield* Host)
    // Under a temporary name, it is cleared away by the next install if this one is killed.
    const folder = temporaryFileFor(join(root, stateFolder, "staged"))
    yield* Effect.addFinalizer(() => Effect.sync(() => bestEffort(() => remove(folder))))
    const enqueue = yield* makeWorkQueue(1)
    const offered = new Set<string>()
    const waiting: PackageImport[] = []
    const staged = new Map<string, string>()
    let waitingFiles = 0
    let underWay: Effect.Effect<void> | undefined
    let isOpen = true

    const takeSome = (): PackageImport[] => {
      const rest = waitingFiles - filesPerJob
      let count = 0
      while (waitingFiles > rest) waitingFiles -= waiting[count++]?.fileCount ?? waitingFiles
      return waiting.splice(0, count)
    }
    const proceed = (): void => {
      if (!isOpen || underWay || waitingFiles < filesPerJob || !workers.hasIdleThread()) return
      const imports = takeSome()
      const job = Effect.match(workers.run("stage", { imports, methods }), {
        // The import proper meets the same trouble, and reports it.
        onFailure: () => {
          isOpen = false
        },
        onSuccess: () => {
          for (const { entry, destination } of imports) staged.set(entry, destination)
          underWay = undefined
          proceed()
        }
      })
      // The folder cannot be removed while a thread is still writing there.
      underWay = enqueue(Effect.uninterruptible(job))
    }
    const withStaged = (wanted: PackageImport): PackageImport => {
      const ready = wanted.isPrivate ? undefined : staged.get(wanted.entry)
      if (ready === undefined) return wanted
      staged.delete(wanted.entry)
      return { ...wanted, staged: ready }
    }
    return {
      offer: ({ entry, fileCount, builds, linkable, shipsModules }) => {
        if (builds || !linkable || shipsModules || offered.has(entry)) return
        offered.add(entry)
        waiting.push({ entry, fileCount, destination: join(folder, `${offered.size}`), isPrivate: false, without: [] })
        waitingFiles += fileCount
        proceed()
      },
      assign: (imports) =>
        Effect.suspend(() => {
          isOpen = false
          return Effect.map(underWay ?? Effect.void, () => imports.map(withStaged))
        })
    }
  })

import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import * as Layer from "effect/Layer"
import { bestEffort } from "../../model/best-effort.ts"
import { cacheFolders } from "../../model/cache-folders.ts"
import { attempt, SystemError } from "../../model/errors.ts"
import { pathAt } from "../../model/location.ts"
import type { Config } from "../../project/config/config.ts"
import { touch } from "../../system/files/cache-file.ts"
import { copyToNewFile } from "../../system/files/copy.ts"
import { temporaryFileFor } from "../../system/files/temporary.ts"
import { writeThenRename } from "../../system/files/write-then-rename.ts"
import { digestOfFile, seal, unseal } from "./digests.ts"
import { type CacheEntry, TaskCache, type TaskStore, type Transfer } from "./task-cache.ts"

/** Entries by key, contents by digest, and run state by project. */
export function taskCacheLayout({
  cacheFolder
}: Pick<Config, "cacheFolder">): Record<"top" | "entries" | "files" | "projects", string> {
  const top = join(cacheFolder, cacheFolders.tasks)
  return { top, entries: join(top, "entries"), files: join(top, "files"), projects: join(top, "projects") }
}

/** Undefined for a file that is absent or unreadable. It looks first, since every miss would cost a thrown error. */
const readIfThere = <A>(file: string, read: (file: string) => A): A | undefined =>
  bestEffort(() => (existsSync(file) ? read(file) : undefined))

/** What `seal` wrote to a file; undefined if it is absent, unreadable or damaged. */
export const readSealed = (file: string): unknown => readIfThere(file, () => unseal(readFileSync(file, "utf8")))

export function readEntry(folder: string, key: string): CacheEntry | undefined {
  const entry = readSealed(pathAt(folder, key)) as CacheEntry | undefined
  return entry?.key === key ? entry : undefined
}

export const isWhole = (folder: string, digest: string): boolean =>
  readIfThere(join(folder, digest), digestOfFile) === digest

/** Writes a file of the cache whole or not at all, and throws where that fails. */
export function writeWhole(path: string, write: (temporary: string) => void): void {
  mkdirSync(dirname(path), { recursive: true })
  writeThenRename(path, temporaryFileFor(path), write)
}

/** Never as a hard link: the next build would write through it into the cache. */
function storeFile(folder: string, { digest, path }: Transfer): void {
  if (isWhole(folder, digest)) return
  writeWhole(join(folder, digest), (temporary) => {
    copyToNewFile(path, temporary)
    if (digestOfFile(temporary) === digest) return
    throw new SystemError({ code: "ECHANGED", message: `${path} changed while it was being stored`, file: path })
  })
}

export function openLocalCache(config: Pick<Config, "cacheFolder">): TaskStore {
  const { entries, files } = taskCacheLayout(config)
  return {
    get: (key) =>
      attempt(() => {
        const entry = readEntry(entries, key)
        // Pruning goes by when an entry was last used.
        if (entry) touch(pathAt(entries, key))
        return entry
      }),
    put: (entry, contents) =>
      attempt(() => {
        for (const content of contents) storeFile(files, content)
        writeWhole(join(entries, entry.key), (temporary) => writeFileSync(temporary, seal(entry)))
      }),
    holds: (digests) => attempt(() => digests.every((digest) => isWhole(files, digest))),
    fetch: (wanted) =>
      attempt(() => {
        for (const { digest, path } of wanted) copyToNewFile(join(files, digest), path)
      })
  }
}

export const TaskCacheLive: Layer.Layer<TaskCache> = Layer.succeed(TaskCache, { open: openLocalCache })

import { existsSync } from "node:fs"
import { join } from "node:path"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { cacheFolders } from "../../model/cache-folders.ts"
import { ArchiveError, type SystemError } from "../../model/errors.ts"
import type { Config } from "../../project/config/config.ts"
import { hashedName, readCacheFile, writeCacheFile } from "../../system/files/cache-file.ts"
import { Workers } from "../workers/workers.ts"
import type { StoredPackage } from "./entry.ts"
import { entriesFor } from "./integrity.ts"

export class Store extends Context.Tag("ws-effect/Store")<
  Store,
  {
    /** The sound entries for these integrities, in their order. */
    readonly find: (
      config: Config,
      integrities: readonly string[]
    ) => Effect.Effect<(StoredPackage | undefined)[], SystemError>
    /** Checks a tarball against its integrity and unpacks it. The bytes are given up. */
    readonly add: (
      config: Config,
      tarball: Uint8Array,
      integrity: string | undefined
    ) => Effect.Effect<StoredPackage, ArchiveError | SystemError>
    /** The hash that an address gave before, for sources that the lockfile gives no integrity for. */
    readonly recall: (config: Config, address: string) => string | undefined
    readonly note: (config: Config, address: string, hash: string) => void
  }
>() {}

export const storeFolder = ({ cacheFolder }: Config): string => join(cacheFolder, cacheFolders.store)
export const addressFolder = ({ cacheFolder }: Config): string => join(cacheFolder, cacheFolders.addresses)

export const StoreLive: Layer.Layer<Store, never, Workers> = Layer.effect(
  Store,
  Effect.map(Workers, (workers) => ({
    find: (config, all) =>
      Effect.suspend(() => {
        const store = storeFolder(config)
        // A plain miss, as for each package of a cold install, is cheaper to see here than to send to a thread.
        const places = all.length === 1 ? entriesFor(store, all[0] ?? "").map(([entry]) => entry) : [store]
        if (!places.some(existsSync)) return Effect.succeed(all.map(() => undefined))
        return workers.share("check", all, store)
      }),
    add: (config, tarball, integrity) =>
      workers
        .run("unpack", { store: storeFolder(config), tarball, integrity }, tarball)
        .pipe(Effect.catchTag("JobError", ({ code, message }) => new ArchiveError({ code, message }))),
    recall: (config, address) => readCacheFile(join(addressFolder(config), hashedName(address))),
    note: (config, address, hash) => writeCacheFile(join(addressFolder(config), hashedName(address)), hash)
  }))
)

// Claims in the cache folder, by which the projects that share a store know what the others are doing with it.

import { join } from "node:path"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { cacheFolders } from "../../model/cache-folders.ts"
import type { Config } from "../../project/config/config.ts"
import { entriesOf } from "../../system/files/absent.ts"
import { writeCacheFile } from "../../system/files/cache-file.ts"
import { isTemporaryName } from "../../system/files/temporary.ts"
import { Host } from "../../system/host/host.ts"
import { isAlive, keepAlive, newClaim } from "./claims.ts"

/** An `install` counts on the entries that it has found. `scripts` may be writing through hard links. */
type LeaseKind = "install" | "scripts"

interface Lease {
  readonly kind: LeaseKind
  readonly path: string
  readonly isAlive: boolean
}

const leaseFolder = ({ cacheFolder }: Config): string => join(cacheFolder, cacheFolders.leases)

/** Holds a lease until the scope ends, and gives its path. A read-only cache gets none, and needs none. */
export const takeLease = (config: Config, kind: LeaseKind): Effect.Effect<string, never, Host | Scope.Scope> =>
  Effect.gen(function* () {
    const path = join(leaseFolder(config), newClaim(kind, (yield* Host).pid))
    yield* keepAlive(path)
    writeCacheFile(path, "")
    return path
  })

export function leasesOn(config: Config): Lease[] {
  const folder = leaseFolder(config)
  return entriesOf(folder)
    .filter(({ name }) => !isTemporaryName(name))
    .map(({ name }) => ({
      kind: name.startsWith("scripts-") ? "scripts" : "install",
      path: join(folder, name),
      isAlive: isAlive(folder, name)
    }))
}

import * as Effect from "effect/Effect"
import type { SystemError } from "../../model/errors.ts"
import type { ImportMethod, PackageImport } from "../../packages/store/import.ts"
import { Workers } from "../../packages/workers/workers.ts"
import type { Settings } from "../../project/config/settings/index.ts"
import { Host, type HostFacts } from "../../system/host/host.ts"
import { Reporter } from "../../system/host/reporter.ts"

export function importMethods(settings: Settings, { runtime }: HostFacts): ImportMethod[] {
  const method = settings["package-import-method"]
  if (method !== "auto") return [method]
  // Deno makes a full copy when it cannot clone, where Node says that it cannot.
  return runtime === "deno" ? ["hardlink"] : ["clone", "hardlink"]
}

const filesToLink = ({ fileCount, staged }: PackageImport): number => (staged === undefined ? fileCount : 0)

/** Always runs to its end, also after a failure: nothing can be undone while a thread is still writing. */
export const importPackages = (
  settings: Settings,
  imports: readonly PackageImport[]
): Effect.Effect<void, SystemError, Workers | Host | Reporter> =>
  Effect.gen(function* () {
    const [workers, { emit }, host] = yield* Effect.all([Workers, Reporter, Host])
    // With the largest first, no thread is left alone with one at the end.
    const ordered = imports.toSorted((left, right) => filesToLink(right) - filesToLink(left))
    yield* workers.share("import", ordered, importMethods(settings, host), (done) =>
      emit({ _tag: "Progress", stage: "link", done, total: imports.length })
    )
  }).pipe(Effect.uninterruptible)

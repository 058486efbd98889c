// From a git address to a tarball: checked out, built if that is allowed, and packed.
import { realpathSync } from "node:fs"
import { join, sep } from "node:path"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { bestEffort } from "../../model/best-effort.ts"
import { attempt, type Failure, FetchError, ResolveError } from "../../model/errors.ts"
import { redact } from "../../model/redact.ts"
import type { PackageSource } from "../../model/source.ts"
import { parseSpec, pinnedAddress } from "../../model/spec.ts"
import { foreignManifest } from "../store/manifests.ts"
import type { FetchContext } from "./fetcher.ts"
import type { Git } from "./git.ts"

/** The addresses whose builds have led to the install at hand. */
class Building extends Context.Reference<Building>()("ws-effect/Building", {
  defaultValue: (): readonly string[] => []
}) {}

/** A repository that its own build needs is taken unbuilt there, or the builds would never end. */
export const withoutRings = (context: FetchContext): Effect.Effect<FetchContext> =>
  Effect.map(Building, (building) => ({
    ...context,
    preparationOf: (resolved) => (building.includes(resolved) ? undefined : context.preparationOf(resolved))
  }))

/** Undefined where the path is missing, or leads out of the checkout by dots or by a link. */
function folderIn(checkout: string, path: string | undefined): string | undefined {
  if (path === undefined) return checkout
  const folder = bestEffort(() => realpathSync(join(checkout, path)))
  return folder && (folder + sep).startsWith(realpathSync(checkout) + sep) ? folder : undefined
}

export const packRepository = (
  git: Git["Type"],
  { root, config, preparationOf }: FetchContext,
  { name, resolved: address = "" }: PackageSource
): Effect.Effect<{ readonly bytes: Uint8Array; readonly resolved: string }, Failure> =>
  Effect.gen(function* () {
    const spec = yield* attempt(() => parseSpec(name, address, root), ResolveError)
    if (spec.kind !== "git") {
      const message = `${name} has a source of no known kind`
      return yield* new FetchError({ code: "EINVALIDURL", message, url: redact(address) })
    }
    const checkout = yield* git.checkout(config, spec)
    const resolved = pinnedAddress(spec, checkout.commit)
    const path = folderIn(checkout.folder, spec.path)
    const manifest = path && foreignManifest(path)
    if (!manifest) {
      const message = `The repository has no valid package.json${spec.path ? ` at the path ${spec.path}` : ""}`
      return yield* new FetchError({ code: "ENOPACKAGEJSON", message, url: redact(resolved) })
    }
    const prepare = preparationOf(resolved)
    if (prepare) yield* Effect.provideService(prepare(path), Building, [...(yield* Building), resolved])
    const { packFolder } = yield* Effect.promise(() => import("../pack/pack-folder.ts"))
    // The build may have edited the manifest.
    const { bytes } = yield* packFolder({ path, manifest: foreignManifest(path) ?? manifest })
    return { bytes, resolved }
  }).pipe(Effect.scoped)

import { lstatSync } from "node:fs"
import { join } from "node:path"
import * as Effect from "effect/Effect"
import type { Changes } from "../../install/reify/changes.ts"
import { linkFolder } from "../../install/reify/links.ts"
import { attempt, type Failure, ResolveError, UsageError } from "../../model/errors.ts"
import { isOutside, type Location, locationOf, nameOfFolder } from "../../model/location.ts"
import type { Manifest } from "../../model/manifest.ts"
import { Manifests } from "../../project/manifest/manifests.ts"
import { realPathOf } from "../../system/files/folders.ts"
import { Host } from "../../system/host/host.ts"

/** A package that stays where it is, and is only linked to. */
export interface Checkout {
  readonly name: string
  readonly manifest: Manifest
  /** With no link in it. */
  readonly path: string
}

export const readCheckout = (folder: string, alias?: string): Effect.Effect<Checkout, Failure, Manifests> =>
  Effect.gen(function* () {
    const path = yield* attempt(() => realPathOf(folder))
    const file = yield* (yield* Manifests).read(path)
    if (!file) return yield* new ResolveError({ code: "ENOENT", message: "There is no package here", file: path })
    return { name: alias ?? (file.manifest.name || nameOfFolder(path)), manifest: file.manifest, path }
  })

/** Moves whatever is at a place out of the way, and says whether there was anything. */
export function vacate(root: string, place: Location, changes: Changes): boolean {
  const isTaken = lstatSync(join(root, place), { throwIfNoEntry: false }) !== undefined
  if (isTaken) changes.retire(place)
  return isTaken
}

/** Puts a link to a checkout in place of whatever is there, unless that is or holds the checkout itself. */
export const linkCheckout = (
  root: string,
  place: Location,
  checkout: Checkout,
  changes: Changes
): Effect.Effect<void, Failure, Host> =>
  Effect.gen(function* () {
    const { os } = yield* Host
    const path = join(root, place)
    const isFolder = yield* attempt(() => lstatSync(path, { throwIfNoEntry: false })?.isDirectory())
    if (isFolder && !isOutside(locationOf(realPathOf(path), checkout.path))) {
      const message = `${checkout.name} cannot be replaced by a link to its own folder`
      return yield* new UsageError({ code: "EUSAGE", message, file: path, hint: "Move the folder elsewhere first." })
    }
    yield* attempt(() => {
      vacate(root, place, changes)
      changes.willCreate(place)
      linkFolder(os, path, checkout.path, join(realPathOf(join(path, "..")), "link"))
    })
  })

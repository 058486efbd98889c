// A build may hold symbolic links, as a bundler's standalone output does. A tarball has none, but a deployment must.
import { cpSync, existsSync, mkdirSync, realpathSync, symlinkSync } from "node:fs"
import { dirname, join, relative } from "node:path"
import { isOutside, locationOf } from "../../model/location.ts"
import { foreignManifest } from "../../packages/store/manifests.ts"
import { unlessAbsent } from "../../system/files/absent.ts"
import type { DeployPlan } from "./plan.ts"

interface Relocation {
  /** The project's and the deployment's folders, as real paths. */
  readonly root: string
  readonly target: string
  readonly plan: DeployPlan
}

const holds = (folder: string, path: string): boolean => !isOutside(locationOf(folder, path))

/** Where something of the project is in the deployment, or will be once that is installed. */
function newPlaceOf(real: string, { root, target, plan }: Relocation): string | undefined {
  for (const [{ location }, home] of plan.copies) {
    const source = unlessAbsent(() => realpathSync(join(root, location)))
    const place = source !== undefined && holds(source, real) && join(target, home, relative(source, real))
    if (place && existsSync(place)) return place
  }
  const folder = /^.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(real)?.[0]
  if (folder === undefined) return undefined
  const { name, version } = foreignManifest(folder) ?? {}
  const same = [...plan.packages].find(([, { manifest }]) => manifest.name === name && manifest.version === version)
  return same && join(target, same[0], relative(folder, real))
}

/**
 * Brings the link `from` along, once the plain files are in place. It stays a link, a relative one, where what it leads
 * to is deployed too, and anything else of the project's is copied. False where it leads elsewhere, or nowhere.
 */
export function deployLink(from: string, to: string, relocation: Relocation): boolean {
  const real = unlessAbsent(() => realpathSync(from))
  if (real === undefined) return false
  const place = newPlaceOf(real, relocation)
  const canCopy = holds(relocation.root, real) && !holds(real, from) && !holds(real, to)
  if (place === undefined && !canCopy) return false
  mkdirSync(dirname(to), { recursive: true })
  if (place === undefined) cpSync(real, to, { recursive: true, dereference: true })
  else symlinkSync(relative(dirname(to), place) || ".", to)
  return true
}

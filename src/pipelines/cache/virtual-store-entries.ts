// A shared virtual store entry does not say which store entry it was made from, so it is matched by name and version.
import { join } from "node:path"
import { packagesIn } from "../../install/actual/list-modules.ts"
import { foreignManifest } from "../../packages/store/manifests.ts"

export const identityOf = (facts: {
  readonly name?: string | undefined
  readonly version?: string | undefined
}): string => `${facts.name}@${facts.version}`

/** The one package in a virtual store entry that is not a link. */
export function packageOfEntry(storeEntry: string): { readonly folder: string; readonly identity: string } | undefined {
  const found = packagesIn(storeEntry, "node_modules").find(({ isLink }) => !isLink)
  const folder = found && join(storeEntry, found.location)
  const manifest = folder === undefined ? undefined : foreignManifest(folder)
  return folder !== undefined && manifest ? { folder, identity: identityOf(manifest) } : undefined
}

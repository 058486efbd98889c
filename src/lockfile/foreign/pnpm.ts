// pnpm-lock.yaml. Version 9 keeps a package's facts in `packages` and its edges in `snapshots`, once for each set of
// peers. Version 6 has both in `packages`, under keys that start with a slash.
import { joinLocation, type Location } from "../../model/location.ts"
import type { Pin, PinsByName } from "../../model/pins.ts"
import { isObject, type JsonObject, objectAt } from "../../model/records.ts"
import {
  checkVersion,
  commitIn,
  damaged,
  type ForeignLockfile,
  groupedByName,
  once,
  pinsByName,
  splitId,
  textOf,
  textsIn
} from "./foreign-lockfile.ts"

const fields = ["devDependencies", "dependencies", "optionalDependencies"]

/** pnpm makes an optional peer of any version out of a name in `peerDependenciesMeta`, where npm sees no edge. */
const surePeersOf = (facts: JsonObject): string[] =>
  textsIn(facts, "peerDependencies")
    .filter(([name, range]) => range !== "*" || !objectAt(objectAt(facts, "peerDependenciesMeta"), name).optional)
    .map(([name]) => name)

/** Throws a LockfileError. */
export function readPnpm(document: JsonObject, file: string): ForeignLockfile {
  checkVersion(file, "pnpm-lock.yaml", document.lockfileVersion, ["6.0", "6.1", "9.0"])
  const packages = objectAt(document, "packages")
  const isSplit = document.lockfileVersion === "9.0"
  const snapshots = isSplit ? objectAt(document, "snapshots") : packages
  const importers = isObject(document.importers) ? document.importers : { ".": document }
  const pins = new Map<string, Pin | undefined>()
  const folders = new Map<Location, () => PinsByName>()

  function follow(name: string, reference: unknown): Pin | undefined {
    const text = textOf(isObject(reference) ? reference.version : reference) ?? ""
    if (text.startsWith("link:")) return undefined
    const key = [`${name}@${text}`, `/${name}@${text}`, text].find((candidate) => pins.has(candidate))
    if (key === undefined) throw damaged(file, `${name}@${text} is used, but has no entry`)
    return pins.get(key)
  }
  const edgesOf = (holder: JsonObject): (() => PinsByName) =>
    once(() =>
      pinsByName(
        fields
          .flatMap((field) => Object.entries(objectAt(holder, field)))
          .map(([name, reference]) => [name, follow(name, reference)])
      )
    )

  const surePeers = new Set(Object.keys(packages).flatMap((id) => surePeersOf(objectAt(packages, id))))
  const edges = Object.keys(snapshots).map((key) => {
    const id = key.replace(/\(.*$/, "")
    const facts = objectAt(packages, isSplit ? id : key)
    if (!isObject(facts.resolution)) throw damaged(file, `${id} has no resolution`)
    const { integrity, commit, tarball, directory } = facts.resolution
    const [name, version] = splitId(id.replace(/^\//, ""))
    const dependencies = edgesOf(objectAt(snapshots, key))
    const { transitivePeerDependencies: passed } = objectAt(snapshots, key)
    const pin: Pin = {
      name: textOf(facts.name) ?? name,
      version: textOf(facts.version) ?? version,
      integrity: textOf(integrity),
      commit: textOf(commit) ?? (/^\d/.test(version) ? undefined : commitIn(textOf(tarball) ?? "")),
      peers: Object.keys(objectAt(facts, "peerDependencies")),
      transitivePeers: Array.isArray(passed) ? passed.filter((peer) => surePeers.has(peer)) : [],
      variant: key,
      dependencies
    }
    if (typeof directory === "string") folders.set(joinLocation("", directory), dependencies)
    // A runtime, such as node@runtime:22, is no package.
    pins.set(key, directory === undefined && !version.startsWith("runtime:") ? pin : undefined)
    return dependencies
  })
  for (const path of Object.keys(importers)) folders.set(joinLocation("", path), edgesOf(objectAt(importers, path)))
  // Followed now, so that a file that was cut short is refused as such.
  for (const followAll of [...edges, ...folders.values()]) followAll()
  return {
    folders: Object.keys(importers).map((path) => joinLocation("", path)),
    ofFolder: (location) => folders.get(location)?.() ?? new Map(),
    byName: groupedByName([...pins.values()].filter((pin) => pin !== undefined))
  }
}

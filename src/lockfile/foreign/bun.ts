// bun.lock. A key is a place in a hoisted tree, written as a chain of names, and an edge is found by walking up.
import { joinLocation, type Location } from "../../model/location.ts"
import { dependencyFields } from "../../model/manifest.ts"
import type { Pin, PinsByName } from "../../model/pins.ts"
import { isObject, type JsonObject, objectAt } from "../../model/records.ts"
import { accepts } from "../../model/versions.ts"
import {
  checkVersion,
  damaged,
  type ForeignLockfile,
  groupedByName,
  once,
  pinsByName,
  splitId,
  textOf,
  textsIn
} from "./foreign-lockfile.ts"

const placeAbove = (place: string): string => place.replace(/(?:^|\/)(?:@[^/]*\/)?[^/]*$/, "")

/** Throws a LockfileError. */
export function readBun(document: JsonObject, file: string): ForeignLockfile {
  checkVersion(file, "bun.lock", document.lockfileVersion, ["0", "1", "2", "3"])
  const workspaces = objectAt(document, "workspaces")
  const pins = new Map<string, Pin | undefined>()
  const folders = new Map<Location, () => PinsByName>()

  function lookUp(from: string, name: string): Pin | undefined {
    const place = from === "" ? name : `${from}/${name}`
    return pins.has(place) || from === "" ? pins.get(place) : lookUp(placeAbove(from), name)
  }
  function follow(place: string, { optionalPeers }: JsonObject, name: string, range: string): Pin | undefined {
    const pin = lookUp(place, name)
    // What happens to lie above an optional peer was not chosen for it.
    const isChance = Array.isArray(optionalPeers) && optionalPeers.includes(name) && !accepts(range, pin?.version)
    return isChance ? undefined : pin
  }
  const edgesOf = (place: string, facts: JsonObject): (() => PinsByName) =>
    once(() =>
      pinsByName(textsIn(facts, ...dependencyFields).map(([name, range]) => [name, follow(place, facts, name, range)]))
    )

  for (const [place, entry] of Object.entries(objectAt(document, "packages"))) {
    if (!Array.isArray(entry) || typeof entry[0] !== "string") throw damaged(file, `${place} names no package`)
    const [name, source] = splitId(entry[0])
    const facts: JsonObject = entry.find(isObject) ?? {}
    const dependencies = edgesOf(place, facts)
    if (source.startsWith("file:")) folders.set(joinLocation("", source.slice("file:".length)), dependencies)
    const pin: Pin = {
      name,
      version: /^\d+\.\d+\.\d/.test(source) ? source : undefined,
      integrity: entry.slice(1).find((part) => /^sha\d+-/.test(textOf(part) ?? "")),
      // Of a commit on GitHub, Bun keeps only the first digits.
      commit: /^git.*#([\da-f]{7,})$/.exec(source)?.[1],
      peers: Object.keys(objectAt(facts, "peerDependencies")),
      dependencies
    }
    pins.set(place, /^(?:workspace|link|file|root):/.test(source) ? undefined : pin)
  }
  for (const location of Object.keys(workspaces)) {
    const facts = objectAt(workspaces, location)
    folders.set(location, edgesOf(location === "" ? "" : (textOf(facts.name) ?? ""), facts))
  }
  return {
    folders: Object.keys(workspaces),
    ofFolder: (location) => folders.get(location)?.() ?? new Map(),
    byName: groupedByName([...pins.values()].filter((pin) => pin !== undefined))
  }
}

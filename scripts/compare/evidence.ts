// Questions about the two tools' lockfiles and npm's log, from which the kinds of difference are made.
import { isDeepStrictEqual } from "node:util"
import { maxSatisfying } from "semver"
import { nameOfFolder, splitInstalled } from "../../src/model/location.ts"
import { placesOf } from "../../test/support/planning.ts"

export const lockfile = "package-lock.json"
export const entriesIn = (texts) => JSON.parse(texts[lockfile] ?? "{}").packages ?? {}
export const differing = (left, right) => Object.keys({ ...left, ...right }).filter((key) => left[key] !== right[key])
export const movedPlaces = ({ ours, theirs }) => differing(placesOf(entriesIn(ours)), placesOf(entriesIn(theirs)))

export const isSound = ({ unmet, surplus }) => unmet.length + surplus.length === 0
export const somePackage = ({ root }, holds) =>
  [...root.inventory.values()].some((node) => node.parent && holds(node, [...node.edgesIn]))
export const withoutEmpty = (text) =>
  JSON.parse(text, (_key, value) => (isDeepStrictEqual(value, {}) ? undefined : value))
const newReleases = (before, after) =>
  new Set(
    Object.values(entriesIn(after)).flatMap(({ integrity = "" }) =>
      before[lockfile].includes(integrity) ? [] : integrity
    )
  )

/** Whether npm adds every release that we add, and more. */
export function hasFewerNewReleases(before, ours, theirs) {
  const [few, many] = [newReleases(before, ours), newReleases(before, theirs)]
  return few.size < many.size && [...few].every((integrity) => many.has(integrity))
}

export const isLocked = (texts, id) =>
  Object.entries(entriesIn(texts)).some(
    ([at, { name = splitInstalled(at)?.name ?? nameOfFolder(at), version }]) => `${name}@${version}` === id
  )

/** The names of a release's peers, and of theirs. */
export function peerSetOf(packuments, release) {
  const found = new Map(release ? [[release.name, release.version]] : [])
  for (const [name, range] of found) {
    const versions = packuments.get(name)?.versions ?? {}
    const peers = versions[maxSatisfying(Object.keys(versions), range)]?.peerDependencies ?? {}
    for (const [peer, wanted] of Object.entries(peers)) if (!found.has(peer)) found.set(peer, wanted)
  }
  return [...found.keys()].slice(1)
}

export const hasPeerBelowItsHolder = ({ placements, packuments }) =>
  placements.slice(1).some((peer, at) => {
    const { id, name, level } = placements[at]
    const peers = packuments.get(name)?.versions[id.slice(name.length + 1)]?.peerDependencies
    return peer.dependent === id && peers?.[peer.name] && peer.level.length > level.length
  })

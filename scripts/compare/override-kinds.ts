// The differences that come from overrides.
import { intersects, satisfies, valid, validRange } from "semver"
import { differing, isLocked, isSound, lockfile, movedPlaces, somePackage } from "./evidence.ts"

const overriddenEdges = ({ root }) =>
  [...(root?.inventory.values() ?? [])]
    .flatMap((node) => [...node.edgesOut.values()])
    .filter(({ spec, rawSpec }) => spec !== rawSpec)

/** What `starts` depend on, at any depth, without `skipped` and without the wrong versions that they merely find. */
function usedFrom(starts, skipped) {
  const used = new Set(starts)
  for (const node of used) {
    for (const edge of node.target.edgesOut.values()) {
      if (edge !== skipped && edge.to && (edge.valid || satisfies(edge.to.version, edge.rawSpec))) used.add(edge.to)
    }
  }
  return [...used]
}

/** Whether npm has given an edge a scoped override, although only a wrong version or the edge itself brings that there. */
function isOutOfScope(edge) {
  const scope = edge.overrides.parent
  if (!scope?.parent) return false
  const openers = usedFrom([edge.from.root], edge).filter(({ name }) => name === scope.name)
  return !usedFrom(openers, edge).some(({ target }) => target === edge.from)
}

export const overrideRefusal = {
  "npm refuses a peer under a scoped override whose package does not lead to it": ({ npmError, ofOurs }) =>
    npmError.code === "ERESOLVE" &&
    overriddenEdges(ofOurs).some((edge) => edge.peer && !edge.valid && isOutOfScope(edge))
}

export const overrideKinds = {
  "an override that applies to nothing changes npm's result; without it, npm writes our lockfile": (facts) =>
    facts.withoutOverrides === facts.ours[lockfile] &&
    isSound(facts.ofOurs) &&
    !somePackage(facts.ofOurs, (_node, users) => users.some(({ spec, rawSpec }) => spec !== rawSpec)),
  "npm places a release that a root override forbids, and drops it again": ({ placements, ours, theirs, ofOurs }) => {
    const { overrides = {} } = JSON.parse(ours["package.json"])
    const isForbidden = ({ name, id, verdict }) =>
      verdict !== "KEEP" &&
      typeof overrides[name] === "string" &&
      validRange(overrides[name]) &&
      valid(id.slice(name.length + 1)) &&
      !satisfies(id.slice(name.length + 1), overrides[name]) &&
      !isLocked(theirs, id)
    return isSound(ofOurs) && placements.some(isForbidden)
  },
  "npm resolves a declared range where an override names it, and we apply the override": (facts) =>
    isSound(facts.ofOurs) &&
    Object.entries(JSON.parse(facts.before["package.json"]).overrides ?? {}).some(([key, value]) => {
      const [, name, range = "*"] = /^(@?[^@]+)(?:@(.+))?$/.exec(key)
      const isIgnored = ({ id, wanted, verdict, ...placed }) =>
        placed.name === name &&
        verdict !== "KEEP" &&
        validRange(wanted) &&
        intersects(wanted, range) &&
        !satisfies(id.slice(name.length + 1), value) &&
        isLocked(facts.theirs, id) &&
        !isLocked(facts.ours, id)
      return typeof value === "string" && facts.placements.some(isIgnored)
    }),
  "npm applies a scoped override to a dependent that the scope's package does not lead to": ({ ofOurs, ofTheirs }) =>
    [ofOurs, ofTheirs].flatMap(overriddenEdges).some(isOutOfScope),
  "npm applies a scoped override early, by way of a wrong version that it then gets round": (facts) => {
    const { placements, packuments, before, ofOurs, ofTheirs } = facts
    const scoped = Object.values(JSON.parse(before["package.json"]).overrides ?? {}).filter(
      (one) => typeof one === "object"
    )
    const isEarly = ({ name, wanted, dependent }, at) => {
      const [, holder, version] = /^(.+)@(.+)$/.exec(dependent) ?? []
      const { dependencies, optionalDependencies } = packuments.get(holder)?.versions[version] ?? {}
      const declared = { ...dependencies, ...optionalDependencies }[name]
      const isOverridden = declared && declared !== wanted && scoped.some((rules) => rules[name] === wanted)
      const line = new Set([dependent])
      for (const id of line) for (const placed of placements) if (placed.id === id) line.add(placed.dependent)
      const getsRound = ({ id, name: later }) => !line.has(id) && [...line].some((one) => one.startsWith(`${later}@`))
      return isOverridden && placements.slice(at).some(getsRound)
    }
    return ofOurs.unmet.every((edge) => ofTheirs.unmet.includes(edge)) && placements.some(isEarly)
  },
  "npm places a release for an override that, by its own account, does not hold there in the end": (facts) =>
    isSound(facts.ofOurs) &&
    somePackage(facts.ofTheirs, ({ name, version }, users) =>
      users.some(
        ({ from, spec, rawSpec }) =>
          spec === rawSpec &&
          facts.placements.some(
            ({ id, dependent, wanted }) =>
              id === `${name}@${version}` &&
              dependent === `${from.name}@${from.version}` &&
              wanted !== spec &&
              JSON.stringify(JSON.parse(facts.before["package.json"]).overrides ?? {}).includes(`"${name}":"${wanted}"`)
          )
      )
    ),
  "npm resolves a declared range that, by its own account, is overridden": ({ ofOurs, ofTheirs, placements }) =>
    isSound(ofOurs) &&
    overriddenEdges(ofTheirs).some(({ from, name, rawSpec, to }) =>
      placements.some(
        ({ id, dependent, wanted }) =>
          id === `${name}@${to?.version}` && dependent === `${from.name}@${from.version}` && wanted === rawSpec
      )
    ),
  "npm does not apply an override to what the root bundles": ({ ofTheirs }) =>
    overriddenEdges(ofTheirs).some(({ to, spec }) => to?.inBundle && !satisfies(to.version, spec)),
  "npm saves a range from the override, not from what was typed; the trees are alike": (facts) =>
    movedPlaces(facts).length === 0 &&
    overriddenEdges(facts.ofOurs).some(
      ({ name, from }) =>
        facts.request.add?.[0].startsWith(name) &&
        differing(facts.ours, facts.theirs).includes(`${from.location}/package.json`)
    )
}

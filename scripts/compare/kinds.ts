// The ways in which an outcome may differ from npm's, each with the evidence that shows it. The first that holds counts.
import { posix } from "node:path"
import { isDeepStrictEqual } from "node:util"
import { satisfies } from "semver"
import {
  differing,
  entriesIn,
  hasFewerNewReleases,
  hasPeerBelowItsHolder,
  isLocked,
  isSound,
  lockfile,
  movedPlaces,
  peerSetOf,
  somePackage,
  withoutEmpty
} from "./evidence.ts"
import { overrideKinds, overrideRefusal } from "./override-kinds.ts"

const refusals = ["ERESOLVE", "ETARGET", "E404", "EOVERRIDE", "EBADPLATFORM"]

const movedAlias = {
  "npm drops an alias when its bare name moves to another field": ({ request, before, ours, theirs, npmError }) => {
    const [, name] = /^(@?[^@]+)(?:@\*)?$/.exec(request.add?.[0]) ?? []
    const hasAlias = (text) => text?.includes(`"${name}": "npm:`)
    const paths = differing(ours, before).filter((path) => path !== lockfile)
    return paths.some((path) => hasAlias(before[path]) && hasAlias(ours[path]) && (npmError || !hasAlias(theirs[path])))
  }
}

/** Where npm gave an `npmError`. `ofOurs` is what npm finds wrong with our lockfile. */
export const whenNpmFails = {
  "npm loops": ({ npmError }) => npmError.code === "LOOP",
  "npm crashes": ({ npmError }) => !refusals.includes(npmError.code),
  "both refuse, with the same code": ({ npmError, ourError }) => ourError?.code === npmError.code,
  "both refuse, with different codes": ({ ourError }) => ourError,
  ...movedAlias,
  "npm refuses a peer conflict that its own lockfile already had": ({ npmError, before, ofOurs }) =>
    npmError.code === "ERESOLVE" &&
    ofOurs.unmet.some((edge) => edge.includes("needs peer") && entriesIn(before)[edge.split(" ")[0]]?.peerDependencies),
  "npm refuses an override of a name that a workspace has": ({ npmError }) =>
    /^Override for \S+@file:/.test(npmError.message),
  "npm refuses a peer that names a workspace, and finds all that is required met in our tree": ({
    npmError,
    ofOurs,
    packuments
  }) => {
    const refused = packuments.get(npmError.dep?.name)?.versions[npmError.dep.version]
    const edges = [...ofOurs.root.inventory.values()].flatMap((node) => [...node.edgesOut.values()])
    const peers = [
      ...Object.keys(refused?.peerDependencies ?? {}),
      ...edges.filter(({ peer }) => peer).map(({ name }) => name)
    ]
    return (
      ofOurs.unmet.every((edge) => /needs (?:peerOptional|optional)/.test(edge)) &&
      peers.some((name) => ofOurs.root.workspaces?.has(name))
    )
  },
  "npm's error is about a peer that names a workspace; our tree has only conflicts that npm lets pass": ({
    npmError,
    ofOurs,
    packuments
  }) => {
    const { edge, dep } = npmError
    const peers = peerSetOf(packuments, dep)
    const names = edge?.type.startsWith("peer") ? [edge.name, ...peers] : peers
    const isWorkspace = (name) => ofOurs.root.workspaces?.has(name)
    return names.some(isWorkspace) && ofOurs.unmet.every((unmet) => /node_modules\/\S+ needs peer/.test(unmet))
  },
  "npm puts a package above its peer and refuses the result; it finds nothing wrong with our tree": (facts) =>
    facts.npmError.code === "ERESOLVE" && isSound(facts.ofOurs) && hasPeerBelowItsHolder(facts),
  ...overrideRefusal,
  "npm refuses peers that can all be met: it finds nothing wrong with our tree": ({ npmError, ofOurs }) =>
    npmError.code === "ERESOLVE" && isSound(ofOurs)
}

/** Where npm succeeded. `ofTheirs` is what it finds wrong with its own lockfile, and `again` is that after a second run. */
export const whenNpmSucceeds = {
  "npm's tree has an invalid or missing entry that ours has not": ({ ofTheirs, ofOurs, ourError }) =>
    ofTheirs.unmet.some((edge) => ourError || !ofOurs.unmet.includes(edge)),
  "npm makes a workspace depend on itself": ({ ourError }) => ourError?.message.endsWith("cannot depend on itself"),
  "npm's second run turns its lockfile into ours": ({ ours, theirs, again }) =>
    again !== theirs[lockfile] && again === ours[lockfile],
  "npm keeps an entry that nothing needs, and the rest is placed alike": (facts) =>
    facts.ofTheirs.surplus.length > 0 &&
    movedPlaces(facts).every((place) =>
      facts.ofTheirs.surplus.some((at) => at.replaceAll("node_modules/", "") === place)
    ),
  "npm gives an alias another package than it names": ({ ofTheirs }) =>
    somePackage(ofTheirs, ({ packageName, version }, users) =>
      users.some(({ spec, rawSpec }) => {
        // An override that the package does not meet leaves the alias to decide.
        const deciding = spec.startsWith("npm:") || satisfies(version, spec) ? spec : rawSpec
        return deciding.startsWith("npm:") && !deciding.startsWith(`npm:${packageName}@`)
      })
    ),
  "npm keeps a fork or a folder that no spec names any more": ({ ofTheirs }) =>
    somePackage(
      ofTheirs,
      (node, users) =>
        (node.isLink ? !node.isWorkspace && node.target.isTop : node.packageName !== node.name) &&
        users.every(({ spec }) => !spec.includes(":"))
    ),
  "npm takes the registry's copy where a sibling fits": ({ ofTheirs }) =>
    somePackage(ofTheirs, ({ isLink, name, root }, users) =>
      users.some(
        ({ spec }) => !isLink && root.workspaces?.has(name) && satisfies(root.children.get(name)?.version, spec)
      )
    ),
  "npm's edit of package.json disagrees with its own lockfile; the trees are alike": (facts) =>
    movedPlaces(facts).length === 0 &&
    facts.again !== facts.theirs[lockfile] &&
    (facts.request.add || facts.request.remove),
  "npm writes into package.json a range that nobody asked for; the trees are alike": (facts) => {
    const specsIn = (text) => JSON.parse(text).dependencies ?? {}
    const gainsUnasked = (path) =>
      Object.entries(specsIn(facts.theirs[path])).some(
        ([name, spec]) =>
          specsIn(facts.before[path])[name] !== spec && !facts.request.add?.some((typed) => typed.startsWith(name))
      )
    const manifests = differing(facts.ours, facts.theirs).filter((path) => path !== lockfile)
    return movedPlaces(facts).length === 0 && manifests.some(gainsUnasked)
  },
  "npm saves a peer and turns its dev range into *; the trees are alike": (facts) =>
    movedPlaces(facts).length === 0 &&
    Object.entries(entriesIn(facts.theirs)).some(([at, { devDependencies = {}, peerDependencies = {} }]) =>
      Object.keys(peerDependencies).some(
        (name) => devDependencies[name] === "*" && entriesIn(facts.ours)[at]?.devDependencies?.[name] !== "*"
      )
    ),
  ...movedAlias,
  "npm reformats a package.json that needed no change": ({ before, ours, theirs }) =>
    differing(ours, theirs).every(
      (path) =>
        ours[path] === before[path] && isDeepStrictEqual(withoutEmpty(before[path] ?? "0"), withoutEmpty(theirs[path]))
    ),
  "npm's second run changes or refuses its own lockfile": ({ theirs, again }) => again !== theirs[lockfile],
  ...overrideKinds,
  "npm is asked to add an alias and saves the plain name": ({ request, ours, theirs }) => {
    const [, name, real] = /^(.+)@npm:(.+)@/.exec(request.add?.[0]) ?? []
    const hasAlias = (text) => text?.includes(`"${name}": "npm:${real}@`)
    return differing(ours, theirs).some((path) => path !== lockfile && hasAlias(ours[path]) && !hasAlias(theirs[path]))
  },
  "npm moves a locked tag unasked, because the entry has no URL": ({ request, before, placements, ofOurs }) =>
    isSound(ofOurs) &&
    !before[lockfile]?.includes('"resolved": "http') &&
    placements.some(
      ({ id, name, verdict, dependent, wanted }) =>
        /^(?:latest|next)$/.test(wanted) &&
        verdict !== "KEEP" &&
        // npm's log has no name for a root without a version.
        (dependent === "" || isLocked(before, dependent)) &&
        !isLocked(before, id) &&
        !(typeof request.update === "string" || request.update?.includes(name))
    ),
  "npm loses the replacement that it has just placed, and we keep it": ({ placements, ours, theirs, ofOurs }) =>
    isSound(ofOurs) &&
    placements.some(({ level, name, id, verdict }, at) => {
      const next = placements.slice(at + 1).find((later) => later.level === level && later.name === name)
      const place = posix.join(level, "node_modules", name)
      const isLost = next ? next.verdict === "OK" && next.id !== id : !entriesIn(theirs)[place]
      return verdict === "REPLACE" && isLost && id === `${name}@${entriesIn(ours)[place]?.version}`
    }),
  "npm replaces a package by an optional peer that cannot be fetched, and so has neither": ({ placements, ours }) =>
    placements.some(
      ({ level, name, id, verdict }) =>
        verdict === "REPLACE" && id === `${name}@` && entriesIn(ours)[posix.join(level, "node_modules", name)]
    ),
  "npm loses a workspace when a peer names it, and links it again": ({ placements, packuments, ofOurs }) =>
    isSound(ofOurs) &&
    placements.some(({ level, name, verdict, dependent }, at) => {
      const [, holder, version] = /^(.+)@(.+)$/.exec(dependent) ?? []
      const wasLinked = placements.slice(0, at).some((earlier) => earlier.level === "" && earlier.name === name)
      const isPeer = packuments.get(holder)?.versions[version]?.peerDependencies?.[name]
      return level === "" && verdict === "OK" && ofOurs.root.workspaces?.has(name) && isPeer && wasLinked
    }),
  "npm changes the peers of a release that it adds and drops at once, and nothing else differs": (facts) => {
    const { request, placements, before, ours, theirs } = facts
    const [first, ...rest] = placements
    const forIt = rest.filter(({ dependent, verdict }) => dependent === first.id && verdict === "REPLACE")
    if (!request.add || forIt.length === 0) return false
    const isForIt = (place) => forIt.some(({ name }) => name === place)
    const isOnlyChange = movedPlaces({ ours, theirs: before }).length === 0 || movedPlaces(facts).every(isForIt)
    const isDropped = !entriesIn(theirs)[posix.join(first.level, "node_modules", first.name)]
    return isDropped && isOnlyChange && movedPlaces(facts).length > 0
  },
  "npm places the peers of a copy that it has just dropped, and nothing else differs": (facts) => {
    const { placements, theirs, ofOurs } = facts
    const placeOf = ({ level, name }) => posix.join(level, "node_modules", name)
    const strays = []
    for (const [at, placed] of placements.entries()) {
      const holder = placements[at - 1]
      const isForDropped =
        holder?.verdict === "OK" && holder.id === placed.dependent && !entriesIn(theirs)[placeOf(holder)]
      const isForStray = strays.some(({ id, level }) => id === placed.dependent && level === placed.level)
      const getsRoundStray = strays.some(
        ({ name, level }) => name === placed.name && placed.level.startsWith(`${level}/`)
      )
      if (placed.verdict !== "KEEP" && (isForDropped || isForStray || getsRoundStray)) strays.push(placed)
    }
    const places = strays.map((one) => placeOf(one).replaceAll("node_modules/", ""))
    const moved = movedPlaces(facts)
    return isSound(ofOurs) && moved.length > 0 && moved.every((place) => places.includes(place))
  },
  "npm displaces an optional dependency that it has placed, and goes without it": (facts) =>
    isSound(facts.ofOurs) &&
    somePackage(
      facts.ofOurs,
      ({ name, version }, users) =>
        users.some(({ type }) => type === "optional") &&
        facts.placements.some(({ id }) => id === `${name}@${version}`) &&
        !isLocked(facts.theirs, `${name}@${version}`)
    ),
  "npm nests a package to get round a fork that it then prunes, and nothing else differs": (facts) => {
    const { before, theirs, ofOurs } = facts
    const isPrunedFork = (name) =>
      entriesIn(before)[`node_modules/${name}`]?.name && !entriesIn(theirs)[`node_modules/${name}`]
    const names = facts.placements.map(({ name }) => name).filter(isPrunedFork)
    const moved = movedPlaces(facts)
    return (
      isSound(ofOurs) &&
      moved.length > 0 &&
      moved.every((place) => names.some((name) => `/${place}`.endsWith(`/${name}`)))
    )
  },
  "npm lists a package without a version in the old section of the lockfile, and nothing else differs": (facts) => {
    if (facts.ourError) return false
    const isNoPackage = (key, value) => key !== "dependencies" && value?.optional === true && !value.version
    const withoutEmpties = (text) =>
      withoutEmpty(JSON.stringify(JSON.parse(text), (key, value) => (isNoPackage(key, value) ? undefined : value)))
    return differing(facts.ours, facts.theirs).every(
      (path) =>
        path === lockfile && isDeepStrictEqual(withoutEmpties(facts.ours[path]), withoutEmpties(facts.theirs[path]))
    )
  },
  "npm's dedupe adds a release, or leaves more packages than ours": ({ request, before, ours, theirs, ofOurs }) =>
    request.update === "duplicates" &&
    isSound(ofOurs) &&
    (hasFewerNewReleases(before, ours, theirs) ||
      Object.keys(entriesIn(ours)).length < Object.keys(entriesIn(theirs)).length)
}

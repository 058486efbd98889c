// The ways in which an outcome may differ from npm's, each with the evidence that shows it. The first that holds counts.
import { isDeepStrictEqual } from "node:util"
import { satisfies } from "semver"
import { placesOf } from "../support/planning.ts"

export const lockfile = "package-lock.json"
export const entriesIn = (texts) => JSON.parse(texts[lockfile] ?? "{}").packages ?? {}
export const differing = (left, right) => Object.keys({ ...left, ...right }).filter((key) => left[key] !== right[key])
export const movedPlaces = ({ ours, theirs }) => differing(placesOf(entriesIn(ours)), placesOf(entriesIn(theirs)))

const refusals = ["ERESOLVE", "ETARGET", "E404", "EOVERRIDE", "EBADPLATFORM"]
const isSound = ({ unmet, surplus }) => unmet.length + surplus.length === 0
const somePackage = ({ root }, holds) =>
  [...root.inventory.values()].some((node) => node.parent && holds(node, [...node.edgesIn]))
const withoutEmpty = (text) => JSON.parse(text, (_key, value) => (isDeepStrictEqual(value, {}) ? undefined : value))
const hasNewRelease = (before, after) =>
  Object.values(entriesIn(after)).some(({ integrity = "" }) => !before[lockfile].includes(integrity))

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
      ofOurs.unmet.every((edge) => edge.includes("peerOptional")) &&
      peers.some((name) => ofOurs.root.workspaces?.has(name))
    )
  }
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
    somePackage(ofTheirs, ({ packageName }, users) =>
      users.some(({ spec }) => spec.startsWith("npm:") && !spec.startsWith(`npm:${packageName}@`))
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
  "npm's dedupe adds a release, or leaves more packages than ours": ({ request, before, ours, theirs, ofOurs }) =>
    request.update === "duplicates" &&
    isSound(ofOurs) &&
    ((hasNewRelease(before, theirs) && !hasNewRelease(before, ours)) ||
      Object.keys(entriesIn(ours)).length < Object.keys(entriesIn(theirs)).length)
}

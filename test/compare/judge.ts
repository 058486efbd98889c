// Plays a scenario with npm and with ws-effect, and names the first difference by evidence that can be checked.
import { rmSync } from "node:fs"
import { isDeepStrictEqual } from "node:util"
import { satisfies } from "semver"
import { currentHost } from "../../src/host/host.ts"
import { checkRequirements } from "../../src/layout/usable.ts"
import { listReleases, placesOf, planIn } from "../support/planning.ts"
import { releasesOf, tagReleases, takeStep } from "../support/random-project.ts"
import { faultsByNpm, runNpm } from "./oracle.ts"

const lockfile = "package-lock.json"
const refusals = ["ERESOLVE", "ETARGET", "E404", "EOVERRIDE", "EBADPLATFORM"]

const textsOf = (box, paths) => Object.fromEntries(paths.filter(box.exists).map((path) => [path, box.read(path)]))
const entriesIn = (texts) => JSON.parse(texts[lockfile] ?? "{}").packages ?? {}
const differing = (left, right) => Object.keys({ ...left, ...right }).filter((key) => left[key] !== right[key])

function isOnlyTidied(before, ours, theirs) {
  const content = (text) => JSON.parse(text, (_key, value) => (isDeepStrictEqual(value, {}) ? undefined : value))
  return ours === before && isDeepStrictEqual(content(before), content(theirs))
}

const hasNewRelease = (before, after) =>
  Object.values(entriesIn(after)).some(({ integrity = "" }) => !before[lockfile].includes(integrity))

/** Whether a workspace or the root is given a registry copy, although its sibling is in range. */
const passesOverSibling = (root) =>
  [...root.inventory.values()].some(
    (node) =>
      node.parent &&
      !node.isLink &&
      root.workspaces?.has(node.name) &&
      [...node.edgesIn].some(({ spec }) => satisfies(root.children.get(node.name)?.version, spec))
  )

/** npm tests an alias by its version alone. */
const mistakesAlias = (root) =>
  [...root.inventory.values()].some((node) =>
    [...node.edgesIn].some(({ spec }) => spec.startsWith("npm:") && !spec.startsWith(`npm:${node.packageName}@`))
  )

const keepsLeftover = (root) =>
  [...root.inventory.values()].some(
    (node) =>
      node.parent &&
      (node.isLink ? !node.isWorkspace && node.target.isTop : node.packageName !== node.name) &&
      [...node.edgesIn].every(({ spec }) => !spec.includes(":"))
  )

async function evidenceAgainstNpm(box, settings, { ours, theirs }) {
  const { unmet, surplus, root } = await faultsByNpm(box, settings)
  if (unmet.length > 0) return ["npm's tree has an invalid or missing entry", unmet]
  const [ourPlaces, theirPlaces] = [ours, theirs].map((texts) => placesOf(entriesIn(texts)))
  const isSurplus = (place) => surplus.some((location) => location.replaceAll("node_modules/", "") === place)
  if (surplus.length > 0 && differing(ourPlaces, theirPlaces).every(isSurplus))
    return ["npm keeps an entry that nothing needs, and the rest is placed alike", surplus]
  if (mistakesAlias(root)) return ["npm gives an alias another package than it names"]
  if (keepsLeftover(root)) return ["npm keeps a fork or a folder that no spec names any more"]
  if (passesOverSibling(root)) return ["npm takes the registry's copy where a sibling fits"]
  const again = await runNpm(box, {}, { ...settings, workspace: undefined })
  if (again || box.read(lockfile) !== theirs[lockfile]) return ["npm's second run changes or refuses its own lockfile"]
  return undefined
}

/** An install goes on to check that the plan suits this platform. */
function platformError({ tree, project }) {
  try {
    checkRequirements(tree, new Set(tree.keys()), currentHost(), project.config.settings)
    return undefined
  } catch (error) {
    return error
  }
}

async function compareStep(box, paths, request, settings) {
  const before = textsOf(box, paths)
  const planned = await planIn(box, request, settings)
  planned.error ??= platformError(planned.value)
  const ours = { ...before, ...planned.files }
  const refusal = await runNpm(box, request, settings)
  const theirs = textsOf(box, paths)
  const facts = { request, before, ours, theirs, errors: [planned.error?.message, refusal?.message] }
  const verdict = (kind, evidence = undefined) => ({ kind, evidence, ...facts })

  if (refusal && !refusals.includes(refusal.code)) return verdict(refusal.code === "LOOP" ? "npm loops" : "npm crashes")
  if (refusal && planned.error)
    return verdict(`both refuse${refusal.code === planned.error.code ? "" : ", naming different faults"}`)
  if (!refusal && !planned.error && differing(ours, theirs).length === 0) return undefined
  const against = refusal ? undefined : await evidenceAgainstNpm(box, settings, { ours, theirs })
  if (planned.error)
    return against ? verdict(`we refuse; ${against[0]}`, against[1]) : verdict("UNEXPLAINED: we refuse")
  if (against) return verdict(...against)
  if (!refusal && differing(ours, theirs).every((path) => isOnlyTidied(before[path], ours[path], theirs[path])))
    return verdict("npm reformats a package.json that needed no change")
  if (!refusal && request.update === "duplicates" && hasNewRelease(before, theirs) && !hasNewRelease(before, ours))
    return verdict("npm's dedupe brings in a release that the lockfile did not have")
  if (refusal?.message.includes("@file:") && refusal.code === "EOVERRIDE")
    return verdict("npm refuses an override of a name that is also a workspace's")
  box.write(ours)
  const { unmet, surplus } = await faultsByNpm(box, settings)
  if (unmet.length + surplus.length > 0) return verdict("UNEXPLAINED: npm faults our tree", [...unmet, ...surplus])
  return verdict(refusal ? "npm refuses, yet finds no fault in our tree" : "UNEXPLAINED")
}

/** Gives the `kind` of the outcome, and how many installs `agreed` byte for byte before it. */
export async function compare(box, scenario) {
  rmSync(box.root, { recursive: true, force: true })
  box.write(scenario.files)
  box.registry.packuments.clear()
  box.registry.takeRequests()
  const paths = [...Object.keys(scenario.files), lockfile]
  for (const [agreed, step] of [undefined, ...scenario.steps].entries()) {
    listReleases(box.registry, releasesOf(scenario, agreed > 0))
    tagReleases(box.registry)
    const { request = {}, settings = {} } = step ? takeStep(box, scenario, step) : {}
    const outcome = await compareStep(box, paths, request, { ...scenario.settings, ...settings })
    if (outcome) return { ...outcome, agreed }
  }
  return { kind: "identical", agreed: scenario.steps.length + 1 }
}

/** A difference in a few lines. */
export function describe({ request, before, ours, theirs, errors, evidence }) {
  const lines = Object.entries({ before, ours, theirs }).map(([whose, texts]) => [whose, placesOf(entriesIn(texts))])
  const flat = (texts) => {
    const { packages = {}, dependencies = {} } = JSON.parse(texts[lockfile] ?? "{}")
    const old = Object.entries(dependencies).map(([name, entry]) => [`v1 ${name}`, entry])
    const all = [...Object.entries(packages), ...old, ...Object.entries(texts).filter(([path]) => path !== lockfile)]
    const brief = (key, value) => (key === "integrity" || /^http/.test(value) ? undefined : value)
    return Object.fromEntries(all.map(([key, value]) => [key, JSON.stringify(value, brief).replace(/\\n */g, "")]))
  }
  const [left, right] = [flat(ours), flat(theirs)]
  const isSameShape = differing(lines[1][1], lines[2][1]).length === 0
  const details = isSameShape ? differing(left, right).map((key) => [key, [left[key], right[key]]]) : []
  return [["request", request], ...lines, ...details, ["errors", errors], ["evidence", evidence]]
    .map(([label, value]) => `  ${label}: ${JSON.stringify(value)?.replace(/\\*"/g, "")}`)
    .join("\n")
}

// Plays a scenario with npm and with ws-effect, up to the first difference.
import { checkRequirements } from "../../src/install/layout/usable.ts"
import { currentHost } from "../../src/system/host/host.ts"
import { listReleases, placesOf, planIn } from "../../test/support/planning.ts"
import { releasesOf, startOver, tagReleases, takeStep } from "../../test/support/random-project.ts"
import { brokenPromise } from "../../test/support/settling.ts"
import { differing, entriesIn, lockfile, movedPlaces } from "./evidence.ts"
import { whenNpmFails, whenNpmSucceeds } from "./kinds.ts"
import { asOn, faultsByNpm, runNpm } from "./oracle.ts"
import { hangsOnScopeTest } from "./scope-trial.ts"

const textsOf = (box, paths) => Object.fromEntries(paths.filter(box.exists).map((path) => [path, box.read(path)]))

/** An install goes on to check that the plan suits this platform. */
function platformError({ tree, project }) {
  try {
    checkRequirements(tree, new Set(tree.keys()), currentHost(), project.config.settings)
    return undefined
  } catch (error) {
    return error
  }
}

/** The lockfile that npm makes of a step from other files, or its error. */
async function lockFrom(box, files, request, settings) {
  box.remove(lockfile)
  box.write(files)
  return (await runNpm(box, request, settings)) ?? box.read(lockfile)
}

/** The lockfile that npm makes of the same step once the root's overrides are taken out. */
function lockWithoutOverrides(box, before, request, settings) {
  const { overrides, ...manifest } = JSON.parse(before["package.json"])
  return overrides && lockFrom(box, { ...before, "package.json": manifest }, request, settings)
}

const scopeKind = "npm writes our lockfile once one of its tests for the same override scope is reversed"

async function kindOf(box, facts, settings) {
  const { npmError, before, request, ours } = facts
  const [kind] = Object.entries(npmError ? whenNpmFails : whenNpmSucceeds).find(([, holds]) => holds(facts)) ?? []
  if (kind) return kind
  const { overrides } = JSON.parse(before["package.json"])
  const isScoped = overrides && (await hangsOnScopeTest(() => lockFrom(box, before, request, settings), ours[lockfile]))
  return isScoped ? scopeKind : `UNEXPLAINED ${npmError?.code ?? ""}`
}

async function compareStep(box, paths, request, settings) {
  const before = textsOf(box, paths)
  const planned = await planIn(box, request, settings)
  const ourError = planned.error ?? platformError(planned.value)
  const placements = []
  let npmError = await runNpm(box, request, settings, placements)
  // Only npm's tree can show why it needs a package for another system, so it is run on that system.
  const isForeign = npmError?.code === "EBADPLATFORM" && !ourError
  const onItsSystem = (run) => (isForeign ? asOn("aix", run) : run())
  if (isForeign) npmError = await onItsSystem(() => runNpm(box, request, settings))
  const facts = {
    request,
    placements,
    before,
    ourError,
    npmError,
    ours: { ...before, ...planned.files },
    theirs: textsOf(box, paths)
  }
  if (!npmError && !ourError && differing(facts.ours, facts.theirs).length === 0) {
    return isForeign ? { ...facts, kind: "UNEXPLAINED EBADPLATFORM" } : undefined
  }

  facts.packuments = box.registry.packuments
  if (!npmError) {
    facts.ofTheirs = await faultsByNpm(box, settings)
    const error = await onItsSystem(() => runNpm(box, {}, { ...settings, workspace: undefined }))
    facts.again = error ?? box.read(lockfile)
    facts.withoutOverrides = await lockWithoutOverrides(box, before, request, settings)
  }
  box.write(facts.ours)
  facts.ofOurs = await faultsByNpm(box, settings)
  const kind = await kindOf(box, facts, settings)
  return { ...facts, kind: ourError && !npmError ? `${kind}, and we refuse` : kind }
}

/** Sets a scenario up, and before each of its installs gives the request and the settings. */
function* installsOf(box, scenario) {
  process.chdir(box.base)
  startOver(box, scenario)
  process.chdir(box.root)
  box.registry.takeRequests()
  for (const step of [undefined, ...scenario.steps]) {
    listReleases(box.registry, releasesOf(scenario, step !== undefined))
    tagReleases(box.registry)
    const { request = {}, settings = {} } = step ? takeStep(box, scenario, step) : {}
    yield [request, { ...scenario.settings, ...settings }]
  }
}

/** Plays a scenario without npm. Gives the `kind` of the outcome, and how many lockfiles `settled` before it. */
export async function playAlone(box, scenario) {
  let settled = 0
  for (const [request, settings] of installsOf(box, scenario)) {
    const { files, error, warnings } = await planIn(box, request, settings)
    if (error) return { kind: `refused with ${error.code}`, settled, detail: error.message }
    box.write(files)
    const broken = await brokenPromise(box, scenario.settings)
    if (broken) return { ...broken, kind: `UNSETTLED: ${broken.kind}`, settled }
    const unmet = warnings.find((message) => message.includes("unmet"))
    if (unmet) return { kind: "UNSETTLED: we leave a dependency unmet", settled, detail: unmet }
    settled++
  }
  return { kind: "settled", settled }
}

/** As `playAlone` and then with npm. Also gives how many installs `agreed` byte for byte before the outcome. */
export async function compare(box, scenario) {
  const { settled, ...alone } = await playAlone(box, scenario)
  if (alone.kind.startsWith("UNSETTLED")) return { ...alone, settled }
  const paths = [...Object.keys(scenario.files), lockfile]
  let agreed = 0
  for (const [request, settings] of installsOf(box, scenario)) {
    const outcome = await compareStep(box, paths, request, settings)
    if (outcome) return { ...outcome, agreed, settled }
    agreed++
  }
  return { kind: "identical", agreed, settled }
}

/** A difference in a few lines. */
export function describe(facts) {
  if (!facts.request) return facts.detail ?? ""
  const { request, before, ours, theirs, ourError, npmError, ofOurs, ofTheirs } = facts
  const errors = [ourError?.message, npmError?.message]
  const evidence = [ofOurs, ofTheirs].map((faults) => faults && [...faults.unmet, ...faults.surplus])
  const lines = Object.entries({ before, ours, theirs }).map(([whose, texts]) => [whose, placesOf(entriesIn(texts))])
  const flat = (texts) => {
    const { packages = {}, dependencies = {} } = JSON.parse(texts[lockfile] ?? "{}")
    const old = Object.entries(dependencies).map(([name, entry]) => [`v1 ${name}`, entry])
    const all = [...Object.entries(packages), ...old, ...Object.entries(texts).filter(([path]) => path !== lockfile)]
    const brief = (key, value) => (key === "integrity" || /^http/.test(value) ? undefined : value)
    return Object.fromEntries(all.map(([key, value]) => [key, JSON.stringify(value, brief).replace(/\\n */g, "")]))
  }
  const [left, right] = [flat(ours), flat(theirs)]
  const steps = facts.placements.map(
    ({ level, id, verdict, dependent }) => `${verdict} ${id} in ${level || "."} for ${dependent}`
  )
  const isSameShape = movedPlaces(facts).length === 0
  const details = isSameShape ? differing(left, right).map((key) => [key, [left[key], right[key]]]) : []
  return [
    ["request", request],
    ...lines,
    ...details,
    ["errors", errors],
    ["evidence", evidence],
    ["npm's steps", steps]
  ]
    .map(([label, value]) => `  ${label}: ${JSON.stringify(value)?.replace(/\\*"/g, "")}`)
    .join("\n")
}

import { posix } from "node:path"
import fc from "fast-check"
import { satisfies } from "semver"
import { afterAll, expect } from "vitest"
import { scenarios, startOver } from "./random-project.ts"
import { shrink } from "./shrink.ts"
import { test } from "./test.ts"

export const layouts = {
  hoisted: { "install-strategy": "hoisted" },
  nested: { "install-strategy": "nested" },
  shallow: { "install-strategy": "shallow" },
  linked: { "install-strategy": "linked" },
  shared: { "install-strategy": "linked", "shared-virtual-store": true },
  unhoisted: { "install-strategy": "hoisted", "hoist-workspaces": false }
}

/** What a random project may rightly be refused for. */
export const isRefusal = (error) => ["ERESOLVE", "EOVERRIDE", "EBADPLATFORM", "ETARGET", "E404"].includes(error?.code)

/** Node's search for a name, over a map of locations. */
export function findByNodesRule(has, from, name) {
  for (let folder = from; ; folder = posix.dirname(folder).replace(/^\.$/, "")) {
    const place = posix.join(folder, "node_modules", name)
    if (has(place)) return place
    if (folder === "" || posix.basename(folder) === "..") return undefined
  }
}

/** Whether a package is what a spec asks for, judged with semver alone. */
export function isAskedFor(spec, { name, version }) {
  const [, aliased = name, range = spec] = /^npm:(.+)@([^@]+)$/.exec(spec) ?? []
  return aliased === name && (/^(?:\*|latest|next|file:.*)$/.test(range) || satisfies(version, range))
}

export const seedsFrom = (from, to) => Array.from({ length: to - from + 1 }, (_, at) => from + at)

/** Runs `check` on a scenario in an empty project. If it throws, so does this, with the smallest form that still does. */
async function checkScenario(box, scenario, check) {
  const failureOf = (candidate) => {
    startOver(box, candidate)
    return check(candidate).then(
      () => undefined,
      (error) => error
    )
  }
  const kindOf = (error) => error?.message.split(":")[0]
  const failure = await failureOf(scenario)
  if (failure === undefined) return
  const small = await shrink(scenario, async (smaller) => kindOf(await failureOf(smaller)) === kindOf(failure))
  throw new Error(`${((await failureOf(small)) ?? failure).message}\n${JSON.stringify(small)}`, { cause: failure })
}

/**
 * Declares a test for each seed's scenario, so that no time limit covers them all. PROPERTY_SEEDS=from-to tries others.
 * `check` calls `passed` for each step that it saw through: a refusal ends a scenario, so a whole run must reach
 * `leastSteps` to have shown anything.
 */
export function testScenarios({ seeds, leastSteps, nests = true }, check) {
  const wanted = process.env.PROPERTY_SEEDS?.split("-").map(Number)
  const arbitrary = scenarios({ nests })
  const done = { scenarios: 0, steps: 0 }
  test.for(wanted ? seedsFrom(wanted[0], wanted.at(-1)) : seeds)("seed %i", async (seed, { box }) => {
    const [scenario] = fc.sample(arbitrary, { seed, numRuns: 1, unbiased: true })
    await checkScenario(box, scenario, (candidate) => check(box, candidate, () => done.steps++))
    done.scenarios++
  })
  afterAll(() => {
    if (!wanted && done.scenarios === seeds.length) expect(done.steps).toBeGreaterThanOrEqual(leastSteps)
  })
}

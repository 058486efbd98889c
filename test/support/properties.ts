import { rmSync } from "node:fs"
import { posix } from "node:path"
import fc from "fast-check"
import { satisfies } from "semver"
import { expect } from "vitest"
import { scenarios } from "./random-project.ts"
import { shrink } from "./shrink.ts"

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

/**
 * Runs `check` on the scenario of each seed, in an empty project, and reports each that throws in its smallest
 * form. PROPERTY_SEEDS=from-to tries others.
 */
export async function forScenarios(box, count, check) {
  const [from = 1, to = count] = process.env.PROPERTY_SEEDS?.split("-").map(Number) ?? []
  const failureOf = (scenario) => {
    rmSync(box.root, { recursive: true, force: true })
    box.write(scenario.files)
    box.registry.packuments.clear()
    return check(scenario).then(
      () => undefined,
      (error) => error
    )
  }
  const kindOf = (error) => error?.message.split(":")[0]
  const arbitrary = scenarios({ nests: true })
  const failures = []
  for (let seed = from; seed <= to; seed++) {
    const [scenario] = fc.sample(arbitrary, { seed, numRuns: 1, unbiased: true })
    const kind = kindOf(await failureOf(scenario))
    if (kind === undefined) continue
    const small = await shrink(scenario, async (smaller) => kindOf(await failureOf(smaller)) === kind)
    failures.push(`Seed ${seed}, ${(await failureOf(small))?.message}\n${JSON.stringify(small)}`)
  }
  expect(failures.join("\n")).toBe("")
}

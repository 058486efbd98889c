import assert from "node:assert/strict"
import { describe } from "vitest"
import { layOut } from "../../../src/install/layout/layout.ts"
import { follow, isPeerEdge, isSource } from "../../../src/model/tree.ts"
import { currentHost } from "../../../src/system/host/host.ts"
import { listReleases, planIn } from "../../support/planning.ts"
import { findByNodesRule, isAskedFor, isRefusal, layouts, seedsFrom, testScenarios } from "../../support/properties.ts"
import { releasesOf, tagReleases, takeStep } from "../../support/random-project.ts"
import { brokenPromise } from "../../support/settling.ts"

const identityOf = (node) => node && (isSource(node) ? node.location : node.integrity)

/** A peer may be left in conflict, but only one that is there. */
function checkEdges(tree, { packuments }) {
  for (const { location, edges, flags, manifest } of tree.values()) {
    for (const edge of edges) {
      const to = follow(
        tree,
        findByNodesRule((place) => tree.has(place), location, edge.name)
      )
      // An override for version 1 leaves a package that is there at another version alone.
      const isExempt =
        tree.get("").manifest.overrides?.[`${edge.name}@1`] && to && !to.manifest.version.startsWith("1.")
      const takesAny =
        isPeerEdge(edge) ||
        (isExempt && isAskedFor(edge.declared, to.manifest)) ||
        manifest.acceptDependencies?.[edge.name]
      const isMet = to ? takesAny || isAskedFor(edge.spec, to.manifest) : /ptional/.test(edge.type)
      const releases = Object.values(packuments.get(edge.name)?.versions ?? {})
      const canBeMet = releases.some((release) => isAskedFor(edge.spec, release))
      assert(
        isMet || (!canBeMet && (flags.optional || edge.type === "optional")) || (!to && flags.optional),
        `unmet: ${location} needs ${edge.name}@${edge.spec}`
      )
    }
    assert(!flags.extraneous, `extraneous: ${location}`)
  }
}

/** Starting from the root, Node finds for every edge the very package that the lockfile has for it. */
function checkLayout(locked, name, settings) {
  const sharing = { folder: "../cells", isChanged: () => false }
  const request = { settings, host: currentHost(), omitted: new Set(), selected: undefined, sharing }
  const { tree, wanted } = layOut(locked, request)
  const pairs = new Map([["\n", [locked.get(""), tree.get("")]]])
  for (const [original, placed] of pairs.values()) {
    for (const edge of original.edges) {
      const expected = follow(locked, edge.to)
      if (!expected || (edge.type === "workspace" && name.match(/linked|shared/))) {
        if (expected) pairs.set(expected.location, [expected, tree.get(expected.location)])
        continue
      }
      const found = follow(
        tree,
        findByNodesRule((place) => wanted.has(place), placed.location, edge.name)
      )
      const isRight = identityOf(found) === identityOf(expected)
      if (!isRight && expected.flags.optional) continue
      assert(isRight, `${name}: ${placed.location} finds ${found?.location} and not ${expected.location}`)
      pairs.set(`${expected.location}\n${found.location}`, [expected, found])
    }
  }
}

async function checkSteps(box, scenario, passed) {
  for (const step of [undefined, ...scenario.steps]) {
    listReleases(box.registry, releasesOf(scenario, step !== undefined))
    tagReleases(box.registry)
    const { request, settings } = step ? takeStep(box, scenario, step) : {}
    const { value, error, files } = await planIn(box, request, { ...scenario.settings, ...settings })
    if (isRefusal(error)) return
    assert(!error, `refused: ${error?.message}`)
    passed()
    box.write(files)
    checkEdges(value.tree, box.registry)
    for (const [name, layout] of Object.entries(layouts)) {
      checkLayout(value.tree, name, { ...value.project.config.settings, ...layout })
    }
    const broken = await brokenPromise(box, scenario.settings)
    assert(!broken, `${broken?.kind}: ${broken?.detail}`)
  }
}

describe("random projects resolve soundly under every layout, and their lockfiles are stable", () => {
  testScenarios({ seeds: seedsFrom(1, 120), leastSteps: 200 }, checkSteps)
})

// `npm run compare -- --seeds <seed> --shrink UNEXPLAINED` cuts each of these down to its cause.
describe.for([
  ["an override's scope comes round a ring, or meets a wrong version", [5070, 5237, 5365, 5836, 5944]],
  ["npm refuses to update a valid tree that has nothing to update", [5115]]
])("the result differs from npm's, and is sound and stable, where %s", ([, seeds]) => {
  testScenarios({ seeds, leastSteps: seeds.length, nests: false }, checkSteps)
})

describe("removing a duplicate in a ring keeps the copy that stands in for it", () => {
  testScenarios({ seeds: [40_094], leastSteps: 2, nests: false }, checkSteps)
})

describe("a second install keeps a lockfile that took more than one pass", () => {
  testScenarios({ seeds: [5672, 10_452, 10_625, 11_395, 71_356], leastSteps: 4, nests: false }, checkSteps)
})

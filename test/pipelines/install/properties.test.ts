import assert from "node:assert/strict"
import { isDeepStrictEqual } from "node:util"
import { describe } from "vitest"
import { isSource } from "../../../src/model/tree.ts"
import { filesIn, installIn, tryInstall } from "../../support/planning.ts"
import { isAskedFor, isRefusal, layouts, seedsFrom, testScenarios } from "../../support/properties.ts"
import { releasesOf, tagReleases, takeStep } from "../../support/random-project.ts"

function checkSame(what, left, right) {
  const paths = Object.keys({ ...left, ...right }).filter((path) => !isDeepStrictEqual(left[path], right[path]))
  assert(paths.length === 0, `${what}: ${paths.map((path) => `${path} ${left[path]} / ${right[path]}`)}`)
}

/** Walks the real folders as Node would. */
function checkResolution(box, sources) {
  const folders = new Set(sources)
  for (const folder of folders) {
    const { dependencies, optionalDependencies, devDependencies, acceptDependencies } = box.json(
      `${folder}/package.json`
    )
    const members = folder === "." || folder === "packages/w" ? ["w", "x", "a"] : []
    for (const [name, spec] of Object.entries({ ...dependencies, ...devDependencies })) {
      const found = box.locate(folder, name)
      if (members.includes(name) || optionalDependencies?.[name] || acceptDependencies?.[name]) continue
      assert(found && isAskedFor(spec, box.json(`${found}/package.json`)), `unmet: ${folder} ${name}@${spec} ${found}`)
      folders.add(found)
    }
  }
}

describe("any sequence of edits, layouts and installs ends in the tree that ci gives", () => {
  const all = Object.values(layouts)
  testScenarios({ seeds: seedsFrom(1, 14), leastSteps: 20 }, async (box, scenario, passed) => {
    await box.registry.publish(releasesOf(scenario, true))
    tagReleases(box.registry)
    for (const [at, step] of [undefined, ...scenario.steps].entries()) {
      const { request, settings } = step ? takeStep(box, scenario, step) : {}
      const layout = {
        ...scenario.settings,
        ...all[(JSON.stringify(scenario.steps.slice(at)).length + at) % all.length]
      }
      const before = filesIn(box)
      const { value, error } = await tryInstall(box, { ...request, ...settings, ...layout })
      if (isRefusal(error)) return checkSame("a refusal changed", before, filesIn(box))
      assert(!error, `refused: ${error?.message}`)
      // An install for one workspace leaves the others as they were.
      if (settings?.workspace) await installIn(box, layout)
      const installed = filesIn(box)
      const sources = [...value.tree.values()].filter(isSource).map(({ location }) => location || ".")
      if (!box.json("package.json").overrides) checkResolution(box, sources)
      const { added, removed, changed } = await installIn(box, layout)
      assert.equal([...added, ...removed, ...changed].length, 0, "a second install had work")
      checkSame("a second install changed", installed, filesIn(box))
      box.remove(...sources.map((folder) => `${folder}/node_modules`))
      await installIn(box, { ...layout, frozen: true })
      checkSame("ci differs", installed, filesIn(box))
      passed()
    }
  })
})

import { readdirSync, rmSync } from "node:fs"
import * as Effect from "effect/Effect"
import { expect } from "vitest"
import { Workers } from "../../../src/packages/workers/workers.ts"
import { install } from "../../../src/pipelines/install/install.ts"
import { contentsOf, mustInstall, until } from "../../support/faults.ts"
import { inProject } from "../../support/running.ts"
import { test } from "../../support/test.ts"

const contents = Object.fromEntries(Array.from({ length: 400 }, (_, at) => [`lib/${at % 3}/${at}.js`, `${at}`]))

/** `twice` is nested in two places, and `outer` holds one of them. */
async function bulkyProject(box) {
  await box.registry.publish({
    "outer@1.0.0": { contents, dependencies: { twice: "1" } },
    "other@1.0.0": { dependencies: { twice: "1" } },
    "twice@1.0.0": { contents },
    "twice@2.0.0": {},
    "late@1.0.0": {}
  })
  box.write({ "package.json": { dependencies: { outer: "1", other: "1", twice: "2", late: "1" } } })
}

/** An install whose last tarball is answered only once both large packages have been staged. */
async function installWithLateAnswer(box, answer) {
  let stagingJobs = 0
  const moved = []
  const watching = Effect.map(Workers, (workers) => ({
    hasIdleThread: () => true,
    run: (name, input) => Effect.tap(workers.run(name, input), () => void stagingJobs++),
    share: (name, items, ...rest) => {
      if (name === "import") moved.push(...items.filter(({ staged }) => staged))
      return workers.share(name, items, ...rest)
    }
  }))
  box.registry.intercept = ({ path }, response) =>
    path.endsWith("late-1.0.0.tgz") && until(() => stagingJobs === 2).then(() => answer(response, path))
  const outcome = await inProject(box, (project) => Effect.provideServiceEffect(install(project), Workers, watching))
  return { ...outcome, moved: moved.filter(({ fileCount }) => fileCount > 400).length }
}

const ownFolders = (box) =>
  readdirSync(box.path("node_modules/.ws-effect")).filter((name) => !name.endsWith("state.json"))

test("packages that were linked during the downloads give the same tree", async ({ box }) => {
  await bulkyProject(box)
  const { error, moved } = await installWithLateAnswer(box, (response, path) =>
    response.end(box.registry.tarballs.get(path))
  )
  expect([error, moved, ownFolders(box)]).toEqual([undefined, 2, []])
  const staged = contentsOf(box.path("."))
  rmSync(box.path("node_modules"), { recursive: true })
  await mustInstall(box)
  expect(staged).toEqual(contentsOf(box.path(".")))
})

test("a download that fails afterwards leaves nothing of them", async ({ box }) => {
  await bulkyProject(box)
  const { error } = await installWithLateAnswer(box, (response) => response.writeHead(404).end())
  expect([error.code, box.exists("node_modules")]).toEqual(["E404", false])
})

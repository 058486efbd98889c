import { expect } from "vitest"
import { test } from "../../support/test.ts"
import { acceptUploads } from "../../support/uploads.ts"

test("a publish that is killed at each upload in turn, before the answer, ends with every package there once", async ({
  box
}) => {
  const uploads = acceptUploads(box)
  const accept = box.registry.intercept
  let running = null
  box.registry.intercept = (request, response) => {
    if (request.method !== "PUT" || !running) return accept(request, response)
    accept(request, { writeHead: () => ({ end() {} }) })
    return running.child.kill("SIGKILL")
  }
  box.monorepo({ app: { dependencies: { ui: "workspace:*" } }, core: {}, ui: { dependencies: { core: "^1" } } })
  for (const count of [1, 2, 3]) {
    running = box.start("publish --ws --require-bump")
    expect([(await running.finished).signal, uploads.length]).toEqual(["SIGKILL", count])
  }
  running = null
  await box.run("publish --ws --require-bump")
  const sent = box.registry.requests.filter(({ method }) => method === "PUT")
  expect(sent.map(({ path }) => path)).toEqual(["core", "ui", "app"])
})

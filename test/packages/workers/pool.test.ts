import { existsSync, readdirSync } from "node:fs"
import { Worker } from "node:worker_threads"
import { expect } from "vitest"
import { Pool } from "../../../src/packages/workers/pool.ts"
import { test } from "../../support/test.ts"

const builtWorker = new URL("../../../dist/worker.cjs", import.meta.url)

const threads = {
  "a thread": () => new Worker(builtWorker),
  "a thread that cannot start": () => new Worker("throw new Error()", { eval: true }),
  "no thread": () => undefined
}

test.for(Object.keys(threads))(
  "with %s, a failure is reported only once the whole list is done",
  async (kind, { box }) => {
    const names = Array.from({ length: 1500 }, (_, at) => `heap/${at}/file`)
    box.write(Object.fromEntries(names.map((name) => [name, ""])))
    const pool = new Pool(1, threads[kind]())
    const items = [box.path("x".repeat(300)), ...names.map((name) => box.path(`${name}/..`))]
    const progress = []
    const failure = await pool
      .share({ name: "remove", items, common: undefined }, (taken) => progress.push(taken))
      .catch((error) => error)
    const left = readdirSync(box.path("heap"))
    pool.close()
    expect([failure.code, left, progress.at(-1)]).toEqual(["ENAMETOOLONG", [], items.length])
  }
)

test("a closed pool takes no more items", async ({ box }) => {
  box.write({ kept: "" })
  const pool = new Pool(1, undefined)
  const taken = new Promise((done) =>
    pool.share({ name: "remove", items: [box.path("kept")], common: undefined }, done)
  )
  pool.close()
  await taken
  expect(existsSync(box.path("kept"))).toBe(true)
})

import { setTimeout as sleep } from "node:timers/promises"
import * as Effect from "effect/Effect"
import { expect } from "vitest"
import { Budget } from "../../../src/model/budget.ts"
import { Http } from "../../../src/packages/http/http.ts"
import { leafProject } from "../../support/faults.ts"
import { inProject } from "../../support/running.ts"
import { test } from "../../support/test.ts"

const large = Buffer.alloc(3_000_000, "ab")

const answers = {
  announced: (response) => response.writeHead(200, { "content-length": large.length }).end(large),
  unannounced: (response) => response.writeHead(200, { "transfer-encoding": "chunked" }).end(large)
}

test.for(Object.keys(answers))(
  "an %s large answer waits for memory, and a small one does not",
  async (kind, { box }) => {
    await leafProject(box)
    box.registry.intercept = ({ path }, response) => path === "large" && answers[kind](response)
    const budget = new Budget(1_000_000)
    const earlier = budget.share()
    earlier.take(1_000_000, () => {})
    const order = []
    const { value } = await inProject(box, ({ config }) =>
      Effect.flatMap(Http, (http) => {
        const get = (path) =>
          http
            .send(config, { url: box.registry.url + path, maxBytes: large.length, memory: budget.share() })
            .pipe(Effect.tap(() => order.push(path)))
        const releasing = Effect.promise(async () => {
          await sleep(200)
          order.push("released")
          earlier.release()
        })
        return Effect.all([get("large"), Effect.andThen(get("leaf"), releasing)], { concurrency: 2 })
      })
    )
    expect([order, large.equals(value[0].body)]).toEqual([["leaf", "released", "large"], true])
  }
)

test("no more requests are open at once than maxsockets allows", async ({ box }) => {
  await leafProject(box)
  let [open, most] = [0, 0]
  box.registry.intercept = (_request, response) => {
    most = Math.max(most, ++open)
    return setTimeout(() => response.end(String(open--)), 20)
  }
  const { value } = await inProject(
    box,
    ({ config }) =>
      Effect.flatMap(Http, (http) =>
        Effect.all(Array(8).fill(http.send(config, { url: box.registry.url, maxBytes: 9 })), { concurrency: 8 })
      ),
    { settings: { maxsockets: 2 } }
  )
  expect([value.length, most <= 2]).toEqual([8, true])
})

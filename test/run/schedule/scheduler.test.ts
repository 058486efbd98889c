import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import fc from "fast-check"
import { describe, expect, test } from "vitest"
import { cutCycles } from "../../../src/run/schedule/cycles.ts"
import { serialOrder } from "../../../src/run/schedule/ready-queue.ts"
import { schedule, scheduleAll } from "../../../src/run/schedule/scheduler.ts"

const dag = (needs) => ({ nodes: Object.keys(needs), dependenciesOf: (node) => needs[node] })
const tags = (outcomes) => Object.fromEntries([...outcomes].map(([node, { _tag }]) => [node, _tag]))
const failing = (bad) => (node) => (node === bad ? Effect.fail(node) : Effect.void)

const graphs = fc.array(fc.tuple(fc.nat(11), fc.nat(11), fc.nat(2)), { maxLength: 40 }).map((links) => ({
  nodes: [...Array(12).keys()],
  linksOf: (node) => links.filter(([from]) => from === node).map(([, to, strength]) => ({ to, strength }))
}))

describe("the ready queue", () => {
  test("breaks ties in declaration order, and an idle node takes no turn", () => {
    const plan = dag({ a: ["idle"], b: [], idle: [], c: ["d"], d: [] })
    expect(serialOrder({ ...plan, isIdle: (node) => node === "idle" })).toEqual(["a", "b", "d", "c"])
  })

  test("takes a chain of 50,000 without recursing", () => {
    const nodes = [...Array(50_000).keys()]
    const { dependenciesOf } = cutCycles(nodes, (node) => [{ to: node + 1, strength: 1 }])
    expect(serialOrder({ nodes, dependenciesOf, isIdle: (node) => node % 49_999 > 0 })).toEqual([49_999, 0])
  })
})

describe("cutting cycles", () => {
  test("cuts the weakest link, and counts a double link as its stronger half", () => {
    const links = {
      a: [["b", 4]],
      b: [
        ["c", 0],
        ["c", 4]
      ],
      c: [["a", 3]]
    }
    const { cycles } = cutCycles(["a", "b", "c"], (node) => links[node].map(([to, strength]) => ({ to, strength })))
    expect(cycles).toEqual([["c", "a", "b"]])
  })

  test("leaves any graph acyclic, and loses one link for each real cycle", () => {
    const property = fc.property(graphs, ({ nodes, linksOf }) => {
      const { dependenciesOf, cycles } = cutCycles(nodes, linksOf)
      const targets = (node) => new Set(linksOf(node).flatMap(({ to }) => (to === node ? [] : to)))
      expect(serialOrder({ nodes, dependenciesOf })).toHaveLength(nodes.length)
      expect(nodes.reduce((lost, node) => lost + targets(node).size - dependenciesOf(node).length, 0)).toBe(
        cycles.length
      )
      for (const cycle of cycles) {
        for (const [at, node] of cycle.entries()) expect(targets(node)).toContain(cycle[(at + 1) % cycle.length])
      }
    })
    fc.assert(property, { seed: 4 })
  })
})

describe("the scheduler", () => {
  test("never starts a node early or exceeds its limit", async () => {
    const property = fc.asyncProperty(
      graphs,
      fc.integer({ min: 1, max: 5 }),
      async ({ nodes, linksOf }, concurrency) => {
        const { dependenciesOf } = cutCycles(nodes, linksOf)
        const done = new Set()
        let running = 0
        const run = Effect.fnUntraced(function* (node) {
          expect(++running).toBeLessThanOrEqual(concurrency)
          expect(dependenciesOf(node).filter((dependency) => !done.has(dependency))).toEqual([])
          for (let turn = 0; turn < node % 4; turn++) yield* Effect.yieldNow()
          running--
          done.add(node)
        })
        await Effect.runPromise(scheduleAll({ nodes, dependenciesOf, concurrency }, run))
        expect(done.size).toBe(nodes.length)
      }
    )
    await fc.assert(property, { seed: 4, numRuns: 50 })
  })

  test.each([
    ["skip-dependents", { bad: "Failed", user: "Skipped", free: "Done" }],
    ["continue", { bad: "Failed", user: "Done", free: "Done" }],
    ["bail", { bad: "Failed", user: "Skipped", free: "Skipped" }]
  ])("under %s, a failure reaches through an idle node as it should", async (onFailure, expected) => {
    const plan = { ...dag({ bad: [], idle: ["bad"], user: ["idle"], free: [] }), isIdle: (node) => node === "idle" }
    const outcomes = await Effect.runPromise(schedule({ ...plan, concurrency: 1, onFailure }, failing("bad")))
    expect(tags(outcomes)).toEqual(expected)
  })

  test("bail interrupts what is running and waits for it", async () => {
    let isClean = false
    const started = Effect.runSync(Deferred.make())
    const cleanUp = Effect.delay(
      Effect.sync(() => (isClean = true)),
      5
    )
    const work = {
      slow: Effect.ensuring(Effect.andThen(Deferred.succeed(started, 0), Effect.never), cleanUp),
      bad: Effect.andThen(started, Effect.fail("bad"))
    }
    const plan = { ...dag({ slow: [], bad: [] }), concurrency: 2, onFailure: "bail" }
    const outcomes = await Effect.runPromise(schedule(plan, (node) => work[node]))
    expect([tags(outcomes), isClean]).toEqual([{ bad: "Failed", slow: "Stopped" }, true])
  })

  test("drain lets what is running finish, and starts no more", async () => {
    const plan = { ...dag({ slow: [], bad: [], late: [] }), concurrency: 2, onFailure: "drain" }
    const outcomes = await Effect.runPromise(
      schedule(plan, (node) => (node === "slow" ? Effect.sleep(5) : failing("bad")(node)))
    )
    expect(tags(outcomes)).toEqual({ bad: "Failed", slow: "Done", late: "Skipped" })
  })

  test("scheduleAll fails with the first failure", async () => {
    const plan = { ...dag({ a: [], b: ["a"] }), concurrency: 2 }
    expect(await Effect.runPromise(Effect.flip(scheduleAll(plan, failing("b"))))).toBe("b")
  })
})

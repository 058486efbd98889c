import { describe, expect } from "vitest"
import { command, jsonOf } from "../../support/commands.ts"
import { runAll } from "../../support/running.ts"
import { mark } from "../../support/sandbox.ts"
import { test } from "../../support/test.ts"

const named = mark("$npm_package_name:$npm_lifecycle_event")
const needs = (...names) => ({ dependencies: Object.fromEntries(names.map((name) => [name, "^1"])) })
const awaiting = (file) => `until [ -e ../../${file} ]; do sleep 0.02; done`

describe("persistent tasks", () => {
  test("hold neither a slot nor a dependent, and are never cached", async ({ box }) => {
    const dev = `${named}; touch ../../$npm_package_name; ${["a", "b", "c"].map(awaiting).join("; ")}`
    const pipeline = { dev: { dependsOn: ["^build", "^dev"], persistent: true } }
    const scripts = { dev, build: named }
    box.monorepo({ a: { scripts }, b: { scripts, ...needs("a") }, c: { scripts } }, { pipeline })
    for (let round = 0; round < 2; round++) {
      const { ran, value } = await runAll(box, "dev", { settings: { concurrency: 1 } })
      expect([ran.toSorted(), value.exitCode]).toEqual([["a:build", "a:dev", "b:dev", "c:dev"], 0])
      expect(ran.indexOf("a:build")).toBeLessThan(ran.indexOf("b:dev"))
    }
  })

  test("stop when the tasks that they were started for have ended", async ({ box }) => {
    const pipeline = { serve: { persistent: true }, e2e: { dependsOn: ["serve"], cache: false } }
    box.monorepo({ a: { scripts: { serve: "touch ../../up; sleep 600", e2e: awaiting("up") } } }, { pipeline })
    const { statuses, value } = await runAll(box, "e2e")
    expect([statuses, value.exitCode]).toEqual([{ "a#serve": "stopped", "a#e2e": "passed" }, 0])
  })

  test("fail the run, and under bail stop the rest", async ({ box }) => {
    const workspaces = { a: { scripts: { dev: "exit 4" } }, b: { scripts: { dev: "sleep 600" }, ...needs("a") } }
    box.monorepo(workspaces, { pipeline: { dev: { persistent: true } } })
    const { statuses, value } = await runAll(box, "dev", { settings: { bail: true } })
    expect([statuses, value.exitCode]).toEqual([{ "a#dev": "failed", "b#dev": "stopped" }, 4])
  })
})

describe("workspaces that -w names", () => {
  test.for([undefined, { go: { cache: false } }])(
    "take turns in that order, after what they need",
    async (pipeline, { box }) => {
      const scripts = { go: named }
      box.monorepo({ a: { scripts }, b: { scripts }, c: { scripts, ...needs("a") } }, { pipeline })
      const order = async (settings) =>
        (await runAll(box, "go", { settings: { workspace: ["c", "b", "a"], ...settings } })).ran
      expect(await order({ "workspaces-sort-algorithm": "linear" })).toEqual(["c:go", "b:go", "a:go"])
      expect(await order({ concurrency: 1 })).toEqual(["b:go", "a:go", "c:go"])
    }
  )

  test("get a hint where they failed side by side, and only there", async ({ box }) => {
    box.monorepo({ a: { scripts: { go: "false" } }, b: { scripts: { go: "true" } } })
    const hint = async (settings) => (await runAll(box, "go", { settings })).value.failures[0].hint
    expect(await hint({ workspace: ["b", "a"] })).toContain("--workspaces-sort-algorithm=linear")
    expect([await hint({ workspace: ["b", "a"], concurrency: 1 }), await hint({})]).toEqual([undefined, undefined])
  })
})

describe("shards", () => {
  const scripts = { build: named, test: named }
  const pipeline = { build: { dependsOn: ["^build"], cache: false }, test: { dependsOn: ["^build"], cache: false } }
  const users = { a: "ui", b: "db", c: "ui", d: "db" }
  const workspaces = {
    core: { scripts: { build: named } },
    ...Object.fromEntries(["ui", "db"].map((name) => [name, { scripts: { build: named }, ...needs("core") }])),
    ...Object.fromEntries(Object.entries(users).map(([name, used]) => [name, { scripts, ...needs(used) }]))
  }

  test("keep the users of a library together, and bring what they depend on", async ({ box }) => {
    box.monorepo(workspaces, { pipeline })
    const ran = async (shard) =>
      (await runAll(box, "test", { settings: { shard, workspace: Object.keys(users) } })).ran.sort()
    expect(await ran("1/2")).toEqual(["a:test", "c:test", "core:build", "ui:build"])
    expect(await ran("2/2")).toEqual(["b:test", "core:build", "d:test", "db:build"])
    expect(await ran("5/5")).toEqual([])
  })

  test("show the same split in a dry run, in whatever order they were selected", async ({ box }) => {
    box.monorepo(workspaces, { pipeline })
    const shards = [
      { shard: "1/2", tasks: ["a#test", "c#test"] },
      { shard: "2/2", tasks: ["b#test", "d#test"] }
    ]
    for (const selection of ["--ws --if-present --shard 1/2", "-w d -w c -w b -w a --shard 2/2"]) {
      expect((await jsonOf(box, `run test ${selection} --dry-run`)).shards).toEqual(shards)
    }
  })

  test("are not handed on to a nested run, and must be k/n", async ({ box }) => {
    box.monorepo({ a: { scripts: { go: mark("[$npm_config_shard]") } } })
    expect((await runAll(box, "go", { env: { npm_config_shard: "1/2" } })).ran).toEqual(["[]"])
    for (const shard of ["0/2", "3/2", "1/0", "2", "1.5/2"]) {
      expect((await command(box, `run go --ws --shard ${shard}`)).error.hint).toContain("k/n")
    }
  })
})

import { spawnSync } from "node:child_process"
import { setTimeout as sleep } from "node:timers/promises"
import { describe, expect } from "vitest"
import { until } from "../../support/faults.ts"
import { mark } from "../../support/sandbox.ts"
import { test } from "../../support/test.ts"

const chatty = { go: "printf one; sleep 0.05; echo ' line'; echo problem >&2; printf unfinished" }

test("a lone script has stdin, a bare stdout and the last word on the exit code", async ({ box }) => {
  box.write({ "package.json": { scripts: { shout: "tr a-z A-Z; exit 9" } } })
  const { child, finished } = box.start("run shout --silent")
  child.stdin.end("quiet")
  expect(await finished).toMatchObject({ exitCode: 9, stdout: "QUIET", stderr: "" })
})

test("a lone cached script has stdin too, and says where its output came from", async ({ box }) => {
  box.write({ "package.json": { name: "a", scripts: { shout: "tr a-z A-Z" }, pipeline: { shout: {} } } })
  const { child, finished } = box.start("run shout")
  child.stdin.end("quiet")
  expect((await finished).stdout).toBe("QUIET")
  expect(await box.run("run shout")).toMatchObject({
    stdout: "QUIET",
    stderr: expect.stringMatching(/cached +a#shout/)
  })
  expect((await box.run("run shout --dry-run -- more")).stdout).toContain("cache miss: the arguments changed")
})

test("several scripts get prefixes on whole lines, or a block each", async ({ box }) => {
  box.monorepo({ a: { scripts: chatty }, bcd: { scripts: chatty } })
  const { stdout, stderr } = await box.run("run go --ws")
  expect(stdout.trimEnd().split("\n").sort()).toEqual([
    "a   | one line",
    "a   | unfinished",
    "bcd | one line",
    "bcd | unfinished"
  ])
  expect(stderr).toMatch(/^bcd \| problem$.*^passed +a#go +\d.*^2 tasks in .*: 2 passed$/ms)
  const blocks = (await box.run("run go --ws --output=grouped")).stdout.trim().split("\n\n").sort()
  expect(blocks).toEqual(
    ["a", "bcd"].map((name) =>
      expect.stringMatching(`^── ${name}#go passed .*\n\\$ .*(\n(one line|problem|unfinished)){3}$`)
    )
  )
})

test("--json keeps stdout for the report", async ({ box }) => {
  box.monorepo({ a: { scripts: { go: "echo noise; exit 3" } }, b: { scripts: chatty, dependencies: { a: "^1" } } })
  const { stdout, stderr } = await box.fails("run go --ws --json")
  expect(JSON.parse(stdout)).toMatchObject({
    exitCode: 3,
    summary: { failed: 1, skipped: 1, passed: 0 },
    tasks: [
      { id: "a#go", path: "packages/a", status: "failed", exitCode: 3 },
      { id: "b#go", status: "skipped", reason: "a#go failed" }
    ]
  })
  expect(stderr).toContain("a | noise")
  expect(JSON.parse((await box.fails("run go -w a --json")).stdout).tasks).toHaveLength(1)
})

test("a bare run lists the scripts", async ({ box }) => {
  box.monorepo({ a: { scripts: { go: "x" } }, b: {} }, { scripts: { lint: "eslint ." } })
  expect((await box.run("run")).stdout).toBe("Scripts in monorepo:\n  lint\n    eslint .\n")
  expect(JSON.parse((await box.run("run --ws --json")).stdout)).toEqual({ a: { go: "x" }, b: {} })
})

test("a nested run acts as if typed in that folder, without warnings", async ({ box }) => {
  const scripts = { outer: "npm run inner && ws-effect run inner", inner: mark("$npm_package_name") }
  box.monorepo({ a: { scripts }, b: { scripts: { inner: scripts.inner } } })
  const { stderr } = await box.run("run outer --ws --if-present --concurrency 1 --no-bail", {
    env: { npm_config_dry_run: "true" }
  })
  expect([box.marks(), stderr]).toEqual([["a", "a"], expect.not.stringContaining("warn")])
})

test("a runner can start ws-effect again through npm_execpath, and gets its exit code", async ({ box }) => {
  const again = '"$npm_node_execpath" "$npm_execpath" run'
  const scripts = { outer: `${again} inner; ${again} bad; ${mark("$?")}`, inner: mark("inner"), bad: "exit 7" }
  box.monorepo({ a: { scripts } })
  await box.run("run outer -w a")
  expect(box.marks()).toEqual(["inner", "7"])
})

test("a lifecycle script learns which command runs it", async ({ box }) => {
  box.monorepo({ a: { scripts: { prepare: mark("$npm_command") } } })
  for (const line of ["i", "pack -w a"]) await box.run(line, { env: { npm_command: "exec" } })
  expect(box.marks()).toEqual(["install", "pack"])
})

test("exec passes its arguments on, and graph prints", async ({ box }) => {
  box.monorepo({ a: { dependencies: { b: "^1" } }, b: {} })
  expect((await box.run("exec -w b -- node -p process.env.npm_package_name")).stdout).toBe("b\n")
  expect(JSON.parse((await box.run("graph")).stdout)).toEqual({ workspaces: ["packages/b", "packages/a"] })
})

const isAlive = (pid) => /^[^Z]/.test(spawnSync("ps", ["-o", "stat=", "-p", pid], { encoding: "utf8" }).stdout.trim())

test("--bail also stops what finished and failed scripts left in the background", async ({ box }) => {
  const stray = `sleep 600 & ${mark("$!")}`
  box.monorepo({
    a: { scripts: { go: stray } },
    b: { scripts: { go: `${stray}; exit 3` }, dependencies: { a: "^1" } }
  })
  expect((await box.fails("run go --ws --bail")).exitCode).toBe(3)
  expect(box.marks().map(isAlive)).toEqual([false, false])
})

describe("signals in a run", () => {
  const watcher = `const { appendFileSync, writeFileSync } = require("fs")
    const stray = require("child_process").spawn("sleep", ["600"], { detached: true, stdio: "ignore" })
    for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => {
      appendFileSync(process.env.MARKS, signal + "\\n")
      if (!process.env.STUBBORN) setTimeout(() => (console.log("clean"), process.exit()), 200)
    })
    appendFileSync("pids", process.pid + "\\n" + stray.pid + "\\n")
    writeFileSync("up", "")
    setInterval(() => {}, 1000)`

  async function watching(box, names, env) {
    const background = "(sleep 600 >/dev/null 2>&1 & echo $! >> pids)"
    const scripts = { predev: background, dev: `${background}; node ../../watch.js && echo never` }
    box.monorepo(Object.fromEntries([...names, "z"].map((name) => [name, { scripts }])))
    box.write({ "watch.js": watcher })
    const started = box.start("run dev --ws --concurrency=2", { env })
    await until(() => names.every((name) => box.exists(`packages/${name}/up`)))
    const survivors = () =>
      names.flatMap((name) => box.read(`packages/${name}/pids`).trim().split("\n")).filter(isAlive)
    return { ...started, survivors }
  }

  test.for([
    ["SIGINT", 130],
    ["SIGTERM", 143]
  ])("%s reaches each process once, waits for it, and leaves none", async ([signal, exitCode], { box }) => {
    const { child, finished, survivors } = await watching(box, ["a", "b"])
    child.kill(signal)
    expect(await finished).toMatchObject({
      exitCode,
      stdout: expect.stringContaining("b | clean"),
      stderr: expect.stringContaining("1 skipped, 2 stopped")
    })
    expect([box.marks(), survivors()]).toEqual([[signal, signal], []])
  })

  test("a second signal kills", async ({ box }) => {
    const { child, finished, survivors } = await watching(box, ["a", "b"], { STUBBORN: "1" })
    child.kill("SIGTERM")
    await until(() => box.exists("../marks"))
    await sleep(200)
    expect(child.exitCode).toBe(null)
    child.kill("SIGINT")
    expect([(await finished).exitCode, survivors()]).toEqual([143, []])
  })
})

import { spawnSync } from "node:child_process"
import { mkdirSync, readdirSync } from "node:fs"
import { expect } from "vitest"
import { until } from "../../support/faults.ts"
import { testOnNode } from "../../support/test.ts"

/** More workspaces than are ever started directly, with the ones under test declared last. */
function longRun(box, last) {
  const fillers = Array.from({ length: 24 }, (_, at) => [`a${at}`, { scripts: { go: "sleep 0.01" } }])
  box.monorepo({ ...Object.fromEntries(fillers), ...last })
  mkdirSync(box.path("../tmp"))
  return { env: { TMPDIR: box.path("../tmp") } }
}

testOnNode("a script late in a long run cannot tell how it was started", async ({ box }) => {
  const report = {
    scripts: { go: "cat; pwd; env | sort > env.txt; printf '%s|' \"$0\"; echo 'oh no' >&2; sh ../../end.sh" }
  }
  const options = longRun(box, {
    y: { config: { only: "y's" }, scripts: { go: "export LEAK=1; cd /; true" } },
    z: report
  })
  box.write({ "end.sh": 'printf "%s|" "$@"; exit 6' })
  const observe = async (selection) => {
    const { stdout, stderr, exitCode } = await box.fails(
      ["run", "go", ...selection, "--concurrency=1", "-s", "--", "0"],
      options
    )
    return [stdout, stderr, exitCode, box.read("packages/z/env.txt").replace(/^(?:SHLVL|_)=.*\n/gm, "")]
  }
  const [stdout, stderr, ...rest] = await observe(["--ws"])
  expect([stdout, stderr]).toEqual([`${box.path("packages/z")}\n/bin/sh|0|\n`, "oh no\n"])
  expect(rest).toEqual((await observe(["-w", "z"])).slice(2))
  expect(readdirSync(box.path("../tmp"))).toEqual([])
})

testOnNode("what one script leaves running keeps its own prefix, and a signal reaches it all", async ({ box }) => {
  const server = "(until [ -e ../z/up ]; do sleep 0.02; done; echo late; touch said; exec sleep 600) & echo $! > pid"
  const watcher = "trap 'echo clean; exit' INT; sleep 600 & echo $! > pid; touch up; wait"
  const options = longRun(box, { y: { scripts: { go: server } }, z: { scripts: { go: watcher } } })
  const { child, finished } = box.start("run go --ws --concurrency=1", options)
  await until(() => box.exists("packages/y/said"))
  child.kill("SIGINT")
  expect(await finished).toMatchObject({ exitCode: 130, stdout: "y   | late\nz   | clean\n" })
  const pids = ["y", "z"].map((name) => box.read(`packages/${name}/pid`).trim())
  expect(spawnSync("ps", ["-o", "stat=", "-p", pids.join()], { encoding: "utf8" }).stdout).not.toMatch(/^[^Z\s]/m)
})

testOnNode("no output is lost late in a long run, whether it is short, long or slow", async ({ box }) => {
  const scripts = { x: "printf one", y: "seq 50000", z: "echo early; sleep 0.1; seq 3 >&2; echo late" }
  const workspaces = Object.entries(scripts).map(([name, go]) => [name, { scripts: { go } }])
  const options = longRun(box, Object.fromEntries(workspaces))
  const { stdout, stderr } = await box.run("run go --ws --concurrency=1 --loglevel=error", options)
  const counted = (name, to) => Array.from({ length: to }, (_, at) => `${name}   | ${at + 1}\n`).join("")
  expect(stdout).toBe(`x   | one\n${counted("y", 50000)}z   | early\nz   | late\n`)
  expect(stderr).toBe(counted("z", 3))
})

testOnNode("a long run does without a temporary folder", async ({ box }) => {
  longRun(box, { z: { scripts: { go: "echo last" } } })
  const { stdout } = await box.run("run go --ws -s", { env: { TMPDIR: box.path("../absent") } })
  expect(stdout).toBe("last\n")
})

testOnNode("a long run that fails passes on both streams, and removes its pipes", async ({ box }) => {
  const options = longRun(box, { z: { scripts: { go: "echo last; echo problem >&2; exit 5" } } })
  const expected = { exitCode: 5, stdout: "last\n", stderr: "problem\n" }
  expect(await box.fails("run go --ws -s", options)).toMatchObject(expected)
  expect(readdirSync(box.path("../tmp"))).toEqual([])
})

import { expect } from "vitest"
import { quoteForSh } from "../../../src/system/process/shell.ts"
import { until } from "../../support/faults.ts"
import { product } from "../../support/launch.ts"
import { test } from "../../support/test.ts"

const go = (command, fields) => ({ scripts: { go: command }, ...fields })

/** The rows that a terminal would show in the end, without their colours. */
function screenOf(written) {
  const rows = [""]
  let at = 0
  // biome-ignore lint/suspicious/noControlCharactersInRegex: it reads escape sequences
  for (const [piece] of written.matchAll(/\x1b\[[\d;?]*[a-z]|./gis)) {
    if (piece === "\n") rows[++at] ??= ""
    else if (piece === "\x1b[A") at--
    else if (piece === "\x1b[2K") rows[at] = ""
    else if (piece.length === 1 && piece !== "\r") rows[at] += piece
  }
  return rows.join("\n")
}

test.runIf(process.platform === "linux")(
  "a terminal gets a live view, colours, and a failure's last lines",
  async ({ box }) => {
    box.monorepo({
      bad: go("seq 101 140; printf 'the cause'; exit 2"),
      slow: go('echo "colours $FORCE_COLOR"; until [ -e ../../go-on ]; do sleep 0.05; done'),
      late: go("true", { dependencies: { slow: "^1" } })
    })
    const line = [...product, "run", "go", "--ws"].map(quoteForSh).join(" ")
    const env = { TERM: "xterm-256color", NO_COLOR: undefined, COLORTERM: undefined }
    const { output, finished } = box.start(["-qec", line, "/dev/null"], { program: ["script"], env })
    const live = /slow#go +\d.*\n.*waiting: late#go\n1 running, 1 waiting, 1 failed/
    await until(() => live.test(screenOf(output.stdout))).finally(() => box.write({ "go-on": "" }))
    const { exitCode, stdout } = await finished
    const screen = screenOf(stdout)
    expect([exitCode, screen]).toEqual([2, expect.not.stringContaining("waiting")])
    expect(screen).toContain("slow | colours 2\n")
    expect(screen).toMatch(/last lines of bad#go\n127\n(\d+\n){13}the cause\n.*3 tasks in/s)
  }
)

test("a replayed log has the colours that were forced on it only where colours are wanted", async ({ box }) => {
  box.write({ "package.json": { name: "a", scripts: { go: "node -p 6*7" }, pipeline: { go: {} } } })
  const printed = (flag) => box.run(`run go ${flag}`, { env: { NO_COLOR: undefined } })
  const { stdout } = await printed("--color")
  expect([stdout, (await printed("--color")).stdout]).toEqual([expect.stringContaining("\x1b[33m42"), stdout])
  expect(await printed("")).toMatchObject({ stdout: "42\n", stderr: expect.stringContaining("cached") })
})

test("--silent adds nothing to what several scripts print, and a pipe gets no colours", async ({ box }) => {
  box.monorepo({ a: go('echo "one$FORCE_COLOR"'), b: go("echo two >&2") })
  const env = { GITHUB_ACTIONS: "true", NO_COLOR: undefined }
  expect(await box.run("run go --ws --silent", { env })).toMatchObject({ stdout: "one\n", stderr: "two\n" })
})

test("GitHub Actions folds each task but a failed one, whatever they print or are called", async ({ box }) => {
  const script = "go\n::endgroup::"
  const noise =
    "::endgroup::\n  ::GROUP::x\n50%\r::endgroup::\nsee ##[endgroup]\n::warning::kept\n::stop-commands::pause\n"
  box.monorepo({
    a: { scripts: { [script]: "cat noise" } },
    b: { scripts: { [script]: "cat ../a/noise\n::group::y 2>/dev/null; exit 1" }, dependencies: { a: "^1" } }
  })
  box.write({ "packages/a/noise": noise })
  const { stdout, stderr } = await box.fails(["run", script, "--ws"], { env: { GITHUB_ACTIONS: "true" } })
  const commandsIn = (text) => text.split(/[\r\n]/).filter((line) => /^\s*::|##\[/.test(line))
  const own = ["::warning::kept", "::stop-commands::pause", "::pause::"]
  expect(commandsIn(stdout)).toEqual([
    expect.stringMatching(/^::group::a#go%0A.* passed/),
    ...own,
    "::endgroup::",
    ...own
  ])
  expect(commandsIn(stderr)).toEqual([])
})

test("a run that stalls says who waits for whom, and what to do", async ({ box }) => {
  const scripts = { dev: "sleep 600" }
  box.monorepo({ a: { scripts }, b: { scripts, dependencies: { a: "^1" } }, c: { scripts } })
  const { child, output, finished } = box.start("run dev --ws --concurrency 1")
  await until(() => output.stderr.includes("persistent")).finally(() => child.kill())
  expect((await finished).stderr).toMatch(/b#dev waits for a#dev to end\n +c#dev waits for a free slot, held by a#dev/)
})

test.for([
  ["start", 0, 0],
  ["start", 7, 7],
  ["prestart", 0, 143]
])("after a signal, a lone %s script that exits with %i gives %i", async ([event, own, exitCode], { box }) => {
  const server = `trap 'exit ${own}' TERM; touch up; while :; do sleep 0.05; done`
  box.write({ "package.json": { scripts: { start: "true", [event]: server } } })
  const { child, finished } = box.start("start")
  await until(() => box.exists("up"))
  child.kill("SIGTERM")
  expect((await finished).exitCode).toBe(exitCode)
})

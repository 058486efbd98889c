// Stops real installs at random moments. The long mode: KILLS=200 npx vitest run --project node test/faults/kills
import { setTimeout as sleep } from "node:timers/promises"
import fc from "fast-check"
import { expect } from "vitest"
import { entriesOf } from "../../src/system/files/absent.ts"
import { contentsOf, mustInstall, until } from "../support/faults.ts"
import { runtime } from "../support/launch.ts"
import { test } from "../support/test.ts"

const kills = Number(process.env.KILLS ?? (runtime === "node" ? 3 : 1))
const seed = Number(process.env.SEED ?? 1)
const timeout = 240_000 + kills * 30_000

const parts = Array.from({ length: 36 }, (_, at) => (at % 4 === 0 ? `@parts/p${at}` : `p${at}`))
const all = (names, range) => Object.fromEntries(names.map((name) => [name, range]))

/** Two majors of a kit of many parts, one with a build and some with commands, and an extra to add and remove. */
async function publishKit({ registry }) {
  for (const major of ["1", "2"]) {
    const contents = Object.fromEntries(Array.from({ length: 8 }, (_, at) => [`lib/${at}/${major}.js`, `// ${major}`]))
    await registry.publish({
      ...Object.fromEntries(
        parts.map((name, at) => [`${name}@${major}.0.0`, { contents, bin: at % 9 ? undefined : "index.js" }])
      ),
      [`native@${major}.0.0`]: { scripts: { install: "echo half >> built; sleep 0.02; echo whole >> built" } },
      [`kit@${major}.0.0`]: { dependencies: all([...parts, "native"], major) }
    })
  }
  await registry.publish({ "extra@1.0.0": { bin: "index.js", dependencies: all(parts.slice(0, 3), "1") } })
}

const stateOf = (box) => ({
  major: box.json("packages/a/package.json").dependencies.kit[1],
  hasExtra: "extra" in (box.json("packages/b/package.json").dependencies ?? {})
})
const keyOf = ({ major, hasExtra }) => `${major} ${hasExtra}`
const otherMajor = ({ major }) => (major === "1" ? "2" : "1")

/** Each gives a command line and the state that it leads to. */
const steps = {
  upgrade: (state) => [`install kit@^${otherMajor(state)}.0.0 -w a`, { ...state, major: otherMajor(state) }],
  toggle: (state) => [
    `${state.hasExtra ? "uninstall" : "install"} extra -w b`,
    { ...state, hasExtra: !state.hasExtra }
  ],
  ci: (state) => ["ci", state],
  first: (state) => ["install", state]
}

/** Sets the project up, and gives what it holds in each state when nothing interferes. */
async function prepare(box) {
  await publishKit(box)
  const b = { dependencies: all([...parts.slice(0, 3), "a"].sort(), "1") }
  box.monorepo({ a: { dependencies: { kit: "^1.0.0" } }, b }, { allowScripts: { native: true } })
  box.write({ "packages/a/index.js": "source", "packages/b/src/index.js": "source" })
  const expected = new Map()
  const [inA, inB] = [{ workspace: ["a"] }, { workspace: ["b"] }]
  // Placement depends on history: an older version does not evict a newer one. So the first state is never met again.
  await mustInstall(box)
  for (const [request, settings] of [
    [{ add: ["kit@^2.0.0"] }, inA],
    [{ add: ["extra"] }, inB],
    [{ add: ["kit@^1.0.0"] }, inA],
    [{ remove: ["extra"] }, inB]
  ]) {
    await mustInstall(box, request, settings)
    expected.set(keyOf(stateOf(box)), contentsOf(box.root))
  }
  return expected
}

const sourcesIn = (contents) => Object.entries(contents).filter(([path]) => !path.includes("node_modules/"))

test.for(["SIGKILL", "SIGINT"])(
  `${kills} times %s at a random moment loses nothing`,
  { timeout },
  async (signal, { box }) => {
    const begun = performance.now()
    const expected = await prepare(box)
    const firstGuess = (performance.now() - begun) / 5
    const round = fc.record({
      step: fc.constantFrom("upgrade", ...Object.keys(steps)),
      isCold: fc.nat(3).map((chance) => chance === 0),
      moment: fc.nat(999)
    })
    // How long each kind of run holds the project, learned from those that end before their signal.
    const spans = new Map()
    const tally = { stopped: 0, midway: 0, finished: 0 }
    for (const { step, isCold, moment } of fc.sample(round, { seed, numRuns: kills * 20, unbiased: true })) {
      if (tally.stopped === kills) break
      const state = stateOf(box)
      const [line, next] = steps[step](state)
      if (isCold) box.remove("../home/.npm")
      if (step === "first") box.remove("node_modules", "packages/b/node_modules")
      const [before, after] = [contentsOf(box.root), expected.get(keyOf(next))]

      const { child, finished } = box.start(line)
      const hasEnded = () => child.exitCode !== null
      await until(
        () => hasEnded() || entriesOf(box.path("node_modules/.ws-effect")).some(({ name }) => name.startsWith("claim"))
      )
      const [startedAt, kind] = [performance.now(), `${step} ${isCold}`]
      const span = spans.get(kind) ?? firstGuess
      await Promise.race([sleep((span * moment) / 1000), finished])
      child.kill(signal)
      const { exitCode, stderr } = await finished
      expect([0, 130, null], stderr).toContain(exitCode)
      spans.set(kind, exitCode === 0 ? performance.now() - startedAt : span * 1.15)

      const left = contentsOf(box.root)
      expect(sourcesIn(left).map(([path]) => path)).toEqual(sourcesIn(before).map(([path]) => path))
      for (const [path, content] of sourcesIn(left)) expect([before[path], after[path]], path).toContain(content)
      const isWhole = [before, after].some((whole) => JSON.stringify(whole) === JSON.stringify(left))
      if (signal === "SIGINT") expect(isWhole, `${line} was not rolled back`).toBe(true)
      tally[exitCode === 0 ? "finished" : "stopped"]++
      if (!isWhole) tally.midway++

      await box.run("install")
      expect(contentsOf(box.root), `after ${line}`).toEqual(expected.get(keyOf(stateOf(box))))
    }
    expect(tally.stopped).toBe(kills)
    if (process.env.KILLS) console.log(signal, tally)
  }
)

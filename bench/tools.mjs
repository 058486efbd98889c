// Times starting a tool through `ws-effect npx` and through npx: one that is installed, and one that is kept.
import { spawnSync } from "node:child_process"
import { join } from "node:path"
import { median, plainEnvironment, product, writeFiles } from "./support.mjs"
import { withMirror } from "./timing.mjs"

const [tool, version] = ["semver", "7.6.3"]
const starters = { "ws-effect": [...product, "npx"], npx: ["npx"] }

/** The shell's `times` gives the processor time of all that it started. */
function timeOnce(command, options) {
  const startedAt = performance.now()
  const { status, stdout, stderr } = spawnSync("sh", ["-c", '"$@" && times', "sh", ...command], options)
  const seconds = (performance.now() - startedAt) / 1000
  if (status !== 0 || !stdout.startsWith("1.2.3\n")) throw new Error(`${command.join(" ")} failed:\n${stdout}${stderr}`)
  const spent = [...stdout.matchAll(/(\d+)m([\d.]+)s/g)].slice(-2)
  return { seconds, cpu: spent.reduce((sum, [, minutes, rest]) => sum + minutes * 60 + Number(rest), 0) }
}

/** Gives `{ case: { tool: median } }`. The tools take turns, so that a busy moment hits them alike. */
export const benchmarkTools = (base, { runs }) =>
  withMirror(0, (registry) => {
    const quiet = { npm_config_update_notifier: "false", npm_config_audit: "false" }
    const own = { HOME: base, npm_config_prefix: join(base, "global"), npm_config_registry: registry }
    const env = { ...plainEnvironment, ...own, ...quiet }
    writeFiles(base, { "with/package.json": { devDependencies: { [tool]: version } }, "without/package.json": {} })
    spawnSync(product[0], [product[1], "install"], { cwd: join(base, "with"), env })
    const cases = {
      installed: ["with", "--no", "--", tool],
      "kept, by version": ["without", "--yes", `${tool}@${version}`],
      "kept, by name": ["without", "--yes", tool]
    }
    const rowOf = ([folder, ...words]) => {
      const options = { cwd: join(base, folder), env, encoding: "utf8" }
      const round = () => Object.values(starters).map((starter) => timeOnce([...starter, ...words, "1.2.3"], options))
      // The first round fetches the tool, and the second fills the caches of compiled code.
      const rounds = Array.from({ length: runs + 2 }, round).slice(2)
      const columns = Object.keys(starters).flatMap((name, at) => [
        [name, median(rounds.map((times) => times[at].seconds))],
        [`${name}, CPU`, median(rounds.map((times) => times[at].cpu))]
      ])
      return Object.fromEntries(columns)
    }
    return Object.fromEntries(Object.entries(cases).map(([name, words]) => [name, rowOf(words)]))
  })

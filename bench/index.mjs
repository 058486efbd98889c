// npm run bench -- [installs] [latency] [scaling] [tasks] [tools] [--runs 5] [--tools a;b] [--cases a,b]
// [--beside path/to/ws-effect.cjs] has the installs compare this build with another.
// Prints Markdown tables. A whole run of `installs` also redraws docs/performance.svg.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { cpus, tmpdir } from "node:os"
import { join } from "node:path"
import { parseArgs } from "node:util"
import { chartOf } from "./chart.mjs"
import { benchmarkInstalls } from "./installs.mjs"
import { benchmarkScaling } from "./scaling.mjs"
import { benchmarkTasks } from "./tasks.mjs"
import { benchmarkTools } from "./tools.mjs"

const text = { type: "string" }
const options = { runs: { ...text, default: "5" }, tools: text, cases: text, beside: text }
const { values, positionals } = parseArgs({ options, allowPositionals: true })
const chosen = {
  runs: Number(values.runs),
  toolNames: values.tools?.split(";"),
  only: values.cases?.split(","),
  beside: values.beside
}

const parts = {
  installs: async (base) => {
    const results = await benchmarkInstalls(base, chosen)
    if (!values.tools && !values.cases && !values.beside)
      writeFileSync(new URL("../docs/performance.svg", import.meta.url), chartOf(results))
    return results
  },
  latency: (base) =>
    benchmarkInstalls(base, {
      ...chosen,
      delay: 30,
      only: ["cold"],
      toolNames: chosen.toolNames ?? ["ws-effect", "pnpm", "Bun"]
    }),
  scaling: (base) => benchmarkScaling(base, chosen),
  tasks: (base) => benchmarkTasks(base, chosen),
  tools: (base) => benchmarkTools(base, chosen)
}

function printTable(rows) {
  const columns = [...new Set(Object.values(rows).flatMap(Object.keys))]
  const figure = (value) =>
    value === undefined ? "" : value >= 100 ? value.toFixed(0) : value.toPrecision(value < 0.1 ? 2 : 3)
  const lines = Object.entries(rows).map(([name, row]) => [name, ...columns.map((column) => figure(row[column]))])
  for (const cells of [["", ...columns], ["---", ...columns.map(() => "--:")], ...lines])
    console.log(`| ${cells.join(" | ")} |`)
}

console.log(`Medians of ${chosen.runs}; ${cpus().length} cores of ${cpus()[0].model}; Node ${process.version}`)
for (const name of positionals.length > 0 ? positionals : Object.keys(parts)) {
  const base = mkdtempSync(join(tmpdir(), "ws-effect-bench-"))
  try {
    console.log(`\n${name}\n`)
    printTable(await parts[name](base))
  } finally {
    rmSync(base, { recursive: true, force: true })
  }
}

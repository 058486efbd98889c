// npm run compare -- [--cases 1000] [--first 1] [--seeds 3,7] [--shrink <part of a kind>]
import { parseArgs } from "node:util"
import fc from "fast-check"
import { scenarios } from "../../test/support/random-project.ts"
import { Sandbox } from "../../test/support/sandbox.ts"
import { shrink } from "../../test/support/shrink.ts"
import { compare, describe } from "./judge.ts"
import { npmVersion } from "./oracle.ts"

const text = (fallback) => ({ type: "string", default: fallback })
const options = { cases: text("1000"), first: text("1"), seeds: text(""), shrink: text("") }
const { values } = parseArgs({ options })
const seeds = values.seeds
  ? values.seeds.split(",").map(Number)
  : Array.from({ length: Number(values.cases) }, (_, at) => Number(values.first) + at)

const box = await Sandbox.create()
// Every scenario has other packages under the same names, so npm must keep none.
box.registry.intercept = (_request, response) => void response.setHeader("cache-control", "no-store")
const arbitrary = scenarios({ nests: false })
const seedsByKind = new Map()
let agreed = 0
for (const seed of seeds) {
  const [scenario] = fc.sample(arbitrary, { seed, numRuns: 1, unbiased: true })
  const { kind, ...outcome } = await compare(box, scenario)
  seedsByKind.set(kind, [...(seedsByKind.get(kind) ?? []), seed])
  agreed += outcome.agreed
  if (values.seeds && !values.shrink && outcome.request) console.log(`${seed}: ${kind}\n${describe(outcome)}`)
  if (!values.shrink || !kind.includes(values.shrink)) continue
  const small = await shrink(
    scenario,
    async (smaller) => (await compare(box, smaller)).kind === kind,
    JSON.stringify([outcome.before, outcome.ours, outcome.theirs])
  )
  console.log(
    `${seed}: ${kind}\n  ${JSON.stringify(small).replaceAll('"', "")}\n${describe(await compare(box, small))}`
  )
}
box.dispose()

console.log(`${seeds.length} scenarios against npm ${npmVersion}; ${agreed} installs gave the same bytes`)
for (const [kind, found] of [...seedsByKind].sort(([, left], [, right]) => right.length - left.length)) {
  console.log(`${String(found.length).padStart(5)}  ${kind} (${found.slice(0, 16)})`)
}
process.exitCode = [...seedsByKind.keys()].some((kind) => kind.startsWith("UNEXPLAINED")) ? 1 : 0

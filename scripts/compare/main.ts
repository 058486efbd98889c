// npm run compare -- [--cases 1000] [--first 1] [--seeds 3,7] [--shrink <part of a kind>] [--alone]
// With --alone npm takes no part: only `ci` and a second install judge each lockfile, and roots may nest.
import { parseArgs } from "node:util"
import fc from "fast-check"
import { scenarios } from "../../test/support/random-project.ts"
import { Sandbox } from "../../test/support/sandbox.ts"
import { shrink } from "../../test/support/shrink.ts"
import { compare, describe, playAlone } from "./judge.ts"
import { npmVersion } from "./oracle.ts"

const text = (fallback) => ({ type: "string", default: fallback })
const options = { cases: text("1000"), first: text("1"), seeds: text(""), shrink: text(""), alone: { type: "boolean" } }
const { values } = parseArgs({ options })
const seeds = values.seeds
  ? values.seeds.split(",").map(Number)
  : Array.from({ length: Number(values.cases) }, (_, at) => Number(values.first) + at)

const isFault = (kind) => /^(?:UNEXPLAINED|UNSETTLED)/.test(kind)

const box = await Sandbox.create()
// Every scenario has other packages under the same names, so npm must keep none.
box.registry.intercept = (_request, response) => void response.setHeader("cache-control", "no-store")
const arbitrary = scenarios({ nests: Boolean(values.alone) })
const play = values.alone ? playAlone : compare
const seedsByKind = new Map()
const installs = { agreed: 0, settled: 0 }
for (const seed of seeds) {
  const [scenario] = fc.sample(arbitrary, { seed, numRuns: 1, unbiased: true })
  const { kind, ...outcome } = await play(box, scenario)
  seedsByKind.set(kind, [...(seedsByKind.get(kind) ?? []), seed])
  installs.agreed += outcome.agreed ?? 0
  installs.settled += outcome.settled
  if (values.seeds && !values.shrink) console.log(`${seed}: ${kind}\n${describe(outcome)}`)
  else if (isFault(kind) && !values.shrink) console.log(`${seed}: ${kind}`)
  if (!values.shrink || !kind.includes(values.shrink)) continue
  const small = await shrink(
    scenario,
    async (smaller) => (await play(box, smaller)).kind === kind,
    JSON.stringify([outcome.before, outcome.ours, outcome.theirs])
  )
  console.log(`${seed}: ${kind}\n  ${JSON.stringify(small).replaceAll('"', "")}\n${describe(await play(box, small))}`)
}
box.dispose()

console.log(`${seeds.length} scenarios; ci took ${installs.settled} lockfiles, and a second install kept them`)
if (!values.alone) console.log(`${installs.agreed} installs gave the same bytes as npm ${npmVersion}`)
for (const [kind, found] of [...seedsByKind].sort(([, left], [, right]) => right.length - left.length)) {
  console.log(`${String(found.length).padStart(5)}  ${kind} (${found.slice(0, 16)})`)
}
process.exitCode = [...seedsByKind.keys()].some(isFault) ? 1 : 0

// How time and memory grow from one size of generated project to ten times that.
import { rmSync } from "node:fs"
import { join } from "node:path"
import { median, product, writeFiles } from "./support.mjs"
import { generateMonorepo } from "./tasks.mjs"
import { measure, remove, withMirror } from "./timing.mjs"

const shapes = {
  workspaces: { sizes: [200, 2000], generate: generateMonorepo, run: ["run", "build", "--ws"] },
  packages: {
    sizes: [1000, 10_000],
    generate: (folder, size) =>
      writeFiles(folder, {
        "package.json": { name: "root", scripts: { build: "true" }, dependencies: { [`gen${size}-0`]: "^1.0.0" } }
      }),
    run: ["run", "build"]
  }
}

function measureSize(base, registry, kind, size, runs) {
  const place = { cwd: join(base, `${kind}-${size}`), home: join(base, "home"), registry, memory: true }
  shapes[kind].generate(place.cwd, size)
  const round = () => {
    rmSync(place.home, { recursive: true, force: true })
    remove(place.cwd, "node_modules", "package-lock.json")
    const commands = { install: ["install"], ls: ["ls", "--all"], run: shapes[kind].run }
    return Object.entries(commands).map(([name, args]) => ({ name, ...measure([...product, ...args], place) }))
  }
  const [warmUp, ...rounds] = Array.from({ length: runs + 1 }, round)
  const middle = (at, field) => median(rounds.map((results) => results[at][field]))
  return warmUp.map(({ name }, at) => ({ name, seconds: middle(at, "seconds"), megabytes: middle(at, "megabytes") }))
}

/** Gives `{ case: { figure: value } }`. */
export const benchmarkScaling = (base, { runs }) =>
  withMirror(0, (registry) => {
    const rows = Object.entries(shapes).flatMap(([kind, { sizes }]) => {
      const [small, large] = sizes.map((size) => measureSize(base, registry, kind, size, runs))
      return small.map(({ name, seconds, megabytes }, at) => [
        `${name}, ${sizes.join(" to ")} ${kind}`,
        {
          "small (s)": seconds,
          "large (s)": large[at].seconds,
          "time ×": large[at].seconds / seconds,
          "memory ×": large[at].megabytes / megabytes
        }
      ])
    })
    return Object.fromEntries(rows)
  })

// Times `run build --ws` on a generated monorepo: fully cached beside turbo, and uncached beside pnpm.
//   node bench/tasks.mjs [--workspaces 200] [--runs 5] [--peers <folder>] [--json]
import { execFileSync, spawnSync } from "node:child_process"
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs"
import { cpus, tmpdir } from "node:os"
import { dirname, join } from "node:path"
import { fileURLToPath } from "node:url"
import { parseArgs } from "node:util"

const product = [process.execPath, fileURLToPath(new URL("../dist/ws-effect.cjs", import.meta.url))]
const sourcesEach = 10

function writeFiles(folder, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true })
    writeFileSync(join(folder, path), typeof content === "string" ? content : `${JSON.stringify(content, null, 2)}\n`)
  }
}

/** Each workspace depends on up to three earlier ones, and its build joins its sources into one file. */
export function generateMonorepo(folder, size, rootFields = {}) {
  const nameOf = (index) => `@bench/w${index}`
  const root = { name: "bench", private: true, workspaces: ["packages/*"] }
  const locked = { "": root }
  const files = { ".gitignore": "node_modules\ndist\n.turbo\n", "package.json": { ...root, ...rootFields } }
  for (let index = 0; index < size; index++) {
    const location = `packages/w${index}`
    const earlier = index === 0 ? [] : [2, 3, 7].map((divisor) => [nameOf(Math.floor(index / divisor)), "^1.0.0"])
    const manifest = { name: nameOf(index), version: "1.0.0", dependencies: Object.fromEntries(earlier) }
    const scripts = { build: "mkdir -p dist && cat src/*.js > dist/index.js && echo built" }
    files[`${location}/package.json`] = { ...manifest, scripts }
    for (let source = 0; source < sourcesEach; source++) {
      files[`${location}/src/${source}.js`] = `export const value${source} = ${index}\n`.repeat(50)
    }
    locked[location] = manifest
    locked[`node_modules/${manifest.name}`] = { resolved: location, link: true }
  }
  writeFiles(folder, { ...files, "package-lock.json": { name: root.name, lockfileVersion: 3, packages: locked } })
}

function installPeers(folder) {
  const programs = { turbo: join(folder, "node_modules/.bin/turbo"), pnpm: join(folder, "node_modules/.bin/pnpm") }
  if (!Object.values(programs).every(existsSync)) {
    writeFiles(folder, { "package.json": { private: true, allowScripts: { pnpm: true } } })
    execFileSync("npm", ["install", "turbo", "pnpm"], { cwd: folder, stdio: "ignore" })
  }
  return programs
}

function commitAll(cwd) {
  const git = (...args) =>
    execFileSync("git", ["-c", "user.name=bench", "-c", "user.email=bench@example.com", ...args], { cwd })
  git("init", "--quiet")
  git("add", "--all")
  git("commit", "--quiet", "--message", "Generate")
}

function removeOutputs(folder) {
  for (const name of readdirSync(join(folder, "packages"))) {
    rmSync(join(folder, "packages", name, "dist"), { recursive: true, force: true })
  }
}

const median = (values) => values.toSorted((left, right) => left - right)[Math.floor(values.length / 2)]

function casesFor(base, size, { turbo, pnpm }) {
  const build = { dependsOn: ["^build"], outputs: ["dist/**"] }
  const cache = join(base, "cache")
  const project = (name, rootFields, files = {}) => {
    generateMonorepo(join(base, name), size, rootFields)
    writeFiles(join(base, name), files)
    commitAll(join(base, name))
    return join(base, name)
  }
  const ours = { tool: "ws-effect", command: [...product, "run", "build", "--ws", "--cache", cache] }
  const piped = { ...ours, cwd: project("pipeline", { pipeline: { build } }) }
  const npmVersion = execFileSync("npm", ["--version"], { encoding: "utf8" }).trim()
  const withTurbo = {
    tool: "turbo",
    command: [turbo, "run", "build", "--no-update-notifier"],
    cwd: project("turbo", { packageManager: `npm@${npmVersion}` }, { "turbo.json": { tasks: { build } } })
  }
  const pnpmSettings = "packages: [packages/*]\nlinkWorkspacePackages: true\nverifyDepsBeforeRun: false\n"
  const emptyCache = (cwd) => {
    removeOutputs(cwd)
    rmSync(join(cache, "_ws-effect/tasks-v1"), { recursive: true, force: true })
  }
  const [oursCached, turboCached] = [`${size} cached`, `${size} cached, ${size} total`]
  return [
    { ...piped, name: "uncached", before: emptyCache, says: `${size} passed` },
    { ...ours, name: "uncached", tool: "ws-effect, no pipeline", cwd: project("plain"), before: removeOutputs },
    {
      name: "uncached",
      tool: "pnpm",
      command: [pnpm, "-r", "run", "build"],
      cwd: project("pnpm", {}, { "pnpm-workspace.yaml": pnpmSettings }),
      before: removeOutputs
    },
    { ...piped, name: "restored", before: removeOutputs, says: oursCached },
    { ...withTurbo, name: "restored", before: removeOutputs, says: turboCached },
    { ...piped, name: "cached", says: oursCached },
    { ...withTurbo, name: "cached", says: turboCached }
  ]
}

function timeOnce({ name, tool, command: [program, ...args], cwd, before, says = "" }, size, isWarmUp) {
  before?.(cwd)
  const env = { ...process.env, NO_COLOR: "1", TURBO_TELEMETRY_DISABLED: "1", DO_NOT_TRACK: "1" }
  const startedAt = performance.now()
  const { status, stdout, stderr } = spawnSync(program, args, { cwd, env, encoding: "utf8", maxBuffer: 2 ** 28 })
  const seconds = (performance.now() - startedAt) / 1000
  const isBuilt = existsSync(join(cwd, `packages/w${size - 1}/dist/index.js`))
  if (status === 0 && isBuilt && (isWarmUp || `${stdout}${stderr}`.includes(says))) return seconds
  throw new Error(`${tool} did not do the ${name} case:\n${`${stdout}${stderr}`.slice(-2000)}`)
}

/** Gives `{ case, tool, seconds }` rows of medians. The tools take turns, so that a busy moment hits them alike. */
export function benchmarkTasks({ workspaces = 200, runs = 5, peers } = {}) {
  const base = mkdtempSync(join(tmpdir(), "ws-effect-bench-"))
  try {
    const cases = casesFor(base, workspaces, installPeers(peers ?? join(base, "peers")))
    for (const one of cases) timeOnce(one, workspaces, true)
    const rounds = Array.from({ length: runs }, () => cases.map((one) => timeOnce(one, workspaces, false)))
    return cases.map(({ name, tool }, at) => ({ case: name, tool, seconds: median(rounds.map((round) => round[at])) }))
  } finally {
    rmSync(base, { recursive: true, force: true })
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const text = (fallback) => ({ type: "string", default: fallback })
  const options = { workspaces: text("200"), runs: text("5"), peers: { type: "string" }, json: { type: "boolean" } }
  const { values } = parseArgs({ options })
  const rows = benchmarkTasks({ workspaces: Number(values.workspaces), runs: Number(values.runs), peers: values.peers })
  if (values.json) console.log(JSON.stringify(rows, null, 2))
  else {
    console.log(
      `${values.workspaces} workspaces, median of ${values.runs}, ${cpus().length} cores, Node ${process.version}`
    )
    for (const row of rows) console.log(`${row.case.padEnd(10)}${row.tool.padEnd(24)}${row.seconds.toFixed(3)} s`)
  }
}

// Times `run build --ws` on a generated monorepo: cached, locally and remotely, beside turbo, and uncached beside pnpm.
// It also measures how evenly four shards split that run.
import { execFileSync, spawnSync } from "node:child_process"
import { existsSync, readdirSync, rmSync } from "node:fs"
import { join } from "node:path"
import { fileURLToPath } from "node:url"
import { startCacheServer } from "./cache-server.mjs"
import { median, peer, plainEnvironment, product, writeFiles } from "./support.mjs"

const sourcesEach = 10
const build = { dependsOn: ["^build"], outputs: ["dist/**"] }

/** No cache server but the benchmark's own is ever named. */
const quietEnvironment = {
  ...Object.fromEntries(Object.entries(plainEnvironment).filter(([name]) => !/^(?:TURBO|VERCEL)_/.test(name))),
  NO_COLOR: "1",
  TURBO_TELEMETRY_DISABLED: "1",
  TURBO_NO_UPDATE_NOTIFIER: "1",
  DO_NOT_TRACK: "1"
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

function checkout(folder, size, rootFields, files = {}) {
  generateMonorepo(folder, size, rootFields)
  writeFiles(folder, files)
  commitAll(folder)
  return folder
}

function casesFor(base, size, remote) {
  const [turbo, pnpm] = ["turbo", "pnpm"].map(peer)
  const cache = join(base, "cache")
  const project = (name, rootFields, files) => checkout(join(base, name), size, rootFields, files)
  const ours = { tool: "ws-effect", command: [...product, "run", "build", "--ws", "--cache", cache] }
  const piped = { ...ours, cwd: project("pipeline", { pipeline: { build } }) }
  const npmVersion = execFileSync("npm", ["--version"], { encoding: "utf8" }).trim()
  const withTurbo = {
    tool: "turbo",
    command: [turbo, "run", "build", "--no-update-notifier"],
    cwd: project("turbo", { packageManager: `npm@${npmVersion}` }, { "turbo.json": { tasks: { build } } })
  }
  const bare = {
    tool: "bare Node",
    command: [process.execPath, fileURLToPath(new URL("bare-run.mjs", import.meta.url))],
    cwd: project("bare")
  }
  const pnpmSettings = "packages: [packages/*]\nlinkWorkspacePackages: true\nverifyDepsBeforeRun: false\n"
  const emptyCache = (cwd) => {
    removeOutputs(cwd)
    rmSync(join(cache, "_ws-effect/tasks-v1"), { recursive: true, force: true })
  }
  const emptyOwnCache = (cwd) => {
    removeOutputs(cwd)
    for (const folder of [".turbo", "node_modules/.cache"]) rmSync(join(cwd, folder), { recursive: true, force: true })
  }
  const fromRemote = { name: "remote", env: remote }
  const [oursCached, otherCached] = [`${size} cached`, `${size} cached, ${size} total`]
  return [
    { ...piped, ...fromRemote, before: emptyCache, says: `${size} remote` },
    ...[withTurbo, bare].map((other) => ({ ...other, ...fromRemote, before: emptyOwnCache, says: otherCached })),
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
    ...[withTurbo, bare].map((other) => ({ ...other, name: "restored", before: removeOutputs, says: otherCached })),
    { ...piped, name: "cached", says: oursCached },
    ...[withTurbo, bare].map((other) => ({ ...other, name: "cached", says: otherCached }))
  ]
}

function timeOnce({ name, tool, command: [program, ...args], cwd, env: own, before, says = "" }, size, isWarmUp) {
  before?.(cwd)
  const env = { ...quietEnvironment, ...own }
  const startedAt = performance.now()
  const { status, stdout, stderr } = spawnSync(program, args, { cwd, env, encoding: "utf8", maxBuffer: 2 ** 28 })
  const seconds = (performance.now() - startedAt) / 1000
  const isBuilt = existsSync(join(cwd, `packages/w${size - 1}/dist/index.js`))
  if (status === 0 && isBuilt && (isWarmUp || `${stdout}${stderr}`.includes(says))) return seconds
  throw new Error(`${tool} did not do the ${name} case:\n${`${stdout}${stderr}`.slice(-2000)}`)
}

/** The tools take turns, so that a busy moment hits them alike. */
function timeCases(cases, workspaces, runs) {
  for (const one of cases) timeOnce(one, workspaces, true)
  const rounds = Array.from({ length: runs }, () => cases.map((one) => timeOnce(one, workspaces, false)))
  const medians = {}
  for (const [at, { name, tool }] of cases.entries())
    medians[name] = { ...medians[name], [tool]: median(rounds.map((round) => round[at])) }
  return medians
}

/** Runs four shards in turn, each in a checkout and with a local cache of its own. The figures are ratios. */
function measureShards(base, size, remote) {
  const shards = [1, 2, 3, 4].map((index, _, { length }) => {
    const cwd = checkout(join(base, `shard-${index}`), size, { pipeline: { build } })
    const line = `run build --ws --json --shard ${index}/${length}`.split(" ")
    const args = [...product.slice(1), ...line, "--cache", `${cwd}-cache`]
    const env = { ...quietEnvironment, ...remote, TURBO_TEAM: "shards" }
    const ask = (...more) => JSON.parse(execFileSync(product[0], [...args, ...more], { cwd, env, stdio: "pipe" }))
    return { own: ask("--dry-run").shards[index - 1].tasks, tasks: ask().tasks }
  })
  const ran = shards.flatMap(({ tasks }) => tasks.filter(({ status }) => status === "passed").map(({ id }) => id))
  if (ran.length !== size || new Set(ran).size !== size) {
    throw new Error(`The shards ran ${new Set(ran).size} of ${size} tasks, in ${ran.length} runs`)
  }
  const largest = (part) => ({
    "ws-effect": Math.max(...shards.map((one) => one[part].length)) / (size / shards.length)
  })
  return { "largest shard / even share": largest("own"), "the same, with what it depends on": largest("tasks") }
}

/** Gives `{ case: { tool: median } }`. `only` names cases, of which "shards" is one. */
export async function benchmarkTasks(base, { runs, only, workspaces = 200 }) {
  const isChosen = (name) => !only || only.includes(name)
  const { env, stop } = await startCacheServer(join(base, "artifacts"))
  try {
    const cases = casesFor(base, workspaces, env).filter(({ name }) => isChosen(name))
    return { ...timeCases(cases, workspaces, runs), ...(isChosen("shards") && measureShards(base, workspaces, env)) }
  } finally {
    stop()
  }
}

// Times `run build --ws` on a generated monorepo: fully cached beside turbo, and uncached beside pnpm.
import { execFileSync, spawnSync } from "node:child_process"
import { existsSync, readdirSync, rmSync } from "node:fs"
import { join } from "node:path"
import { median, peer, plainEnvironment, product, writeFiles } from "./support.mjs"

const sourcesEach = 10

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

function casesFor(base, size) {
  const [turbo, pnpm] = ["turbo", "pnpm"].map(peer)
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
  const env = { ...plainEnvironment, NO_COLOR: "1", TURBO_TELEMETRY_DISABLED: "1", DO_NOT_TRACK: "1" }
  const startedAt = performance.now()
  const { status, stdout, stderr } = spawnSync(program, args, { cwd, env, encoding: "utf8", maxBuffer: 2 ** 28 })
  const seconds = (performance.now() - startedAt) / 1000
  const isBuilt = existsSync(join(cwd, `packages/w${size - 1}/dist/index.js`))
  if (status === 0 && isBuilt && (isWarmUp || `${stdout}${stderr}`.includes(says))) return seconds
  throw new Error(`${tool} did not do the ${name} case:\n${`${stdout}${stderr}`.slice(-2000)}`)
}

/** Gives `{ case: { tool: median } }`. The tools take turns, so that a busy moment hits them alike. */
export function benchmarkTasks(base, { runs, workspaces = 200 }) {
  const cases = casesFor(base, workspaces)
  for (const one of cases) timeOnce(one, workspaces, true)
  const rounds = Array.from({ length: runs }, () => cases.map((one) => timeOnce(one, workspaces, false)))
  const medians = {}
  for (const [at, { name, tool }] of cases.entries())
    medians[name] = { ...medians[name], [tool]: median(rounds.map((round) => round[at])) }
  return medians
}

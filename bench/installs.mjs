// Installs of a monorepo of real packages, beside other package managers.
import { existsSync, rmSync } from "node:fs"
import { join, resolve } from "node:path"
import { fileURLToPath } from "node:url"
import { median, peer, product, writeFiles } from "./support.mjs"
import { measure, remove, withMirror } from "./timing.mjs"

const workspaces = {
  site: {
    react: "^18.3.1",
    "react-dom": "^18.3.1",
    "@tanstack/react-query": "^5.50.0",
    "date-fns": "^3.6.0",
    kit: "^1.0.0"
  },
  server: { fastify: "^4.28.0", "@fastify/cors": "^9.0.0", mongoose: "^8.5.0", winston: "^3.13.0", model: "^1.0.0" },
  worker: { bullmq: "^5.8.0", nodemailer: "^6.9.0", cheerio: "1.0.0", model: "^1.0.0" },
  kit: { "styled-components": "^6.1.0", rxjs: "^7.8.0", react: "^18.3.1", "react-dom": "^18.3.1" },
  model: { ajv: "^8.16.0", ramda: "^0.30.0" },
  tooling: {
    mocha: "^10.6.0",
    nyc: "^17.0.0",
    stylelint: "^16.6.0",
    eslint: "^9.6.0",
    gulp: "^5.0.0",
    rollup: "^4.18.0",
    typescript: "~5.5.0",
    cssnano: "^7.0.0"
  }
}
const added = "hex-rgb"
const scriptless = ["install", "--ignore-scripts"]

const otherBuild = "other build"

const tools = {
  "ws-effect": () => ({
    command: product,
    lock: "package-lock.json",
    test: ["run", "test", "--ws"],
    add: [...scriptless, added]
  }),
  "ws-effect, linked": () => ({ ...tools["ws-effect"](), npmrc: "install-strategy=linked\n" }),
  "ws-effect, shared store": () => ({
    ...tools["ws-effect"](),
    npmrc: "install-strategy=linked\nshared-virtual-store=true\n"
  }),
  [otherBuild]: (beside) => ({ ...tools["ws-effect"](), command: [process.execPath, resolve(beside)] }),
  npm: () => ({ ...tools["ws-effect"](), command: ["npm"] }),
  pnpm: () => ({
    ...{
      command: [peer("pnpm")],
      lock: "pnpm-lock.yaml",
      test: ["-r", "run", "test"],
      add: ["add", "--ignore-scripts", "-w", added]
    },
    files: { "pnpm-workspace.yaml": "packages: [packages/*]\nlinkWorkspacePackages: true\nminimumReleaseAge: 0\n" }
  }),
  Bun: () => ({
    command: [peer("bun")],
    lock: "bun.lock",
    test: ["run", "--filter", "*", "test"],
    add: ["add", "--ignore-scripts", added]
  }),
  "bare Node": () => ({
    command: [process.execPath, fileURLToPath(new URL("bare-install.mjs", import.meta.url))],
    lockedBy: product,
    lock: "resolved",
    add: [...scriptless, added],
    undoAdd: ({ cwd }) => rmSync(join(cwd, "node_modules", added), { recursive: true }),
    only: ["cold", "ci", "warm", "add"]
  })
}

const usualTools = Object.keys(tools).filter((name) => name !== otherBuild)

function setUp(base, name, registry, beside) {
  const tool = { name, registry, ...tools[name](beside), cwd: join(base, name.replace(/\W+/g, "-")) }
  const members = Object.entries(workspaces).map(([member, dependencies]) => [
    `packages/${member}/package.json`,
    { name: member, version: "1.0.0", scripts: { test: "node -e 0" }, dependencies }
  ])
  const npmrc = `registry=${registry}\naudit=false\nfund=false\nupdate-notifier=false\n${tool.npmrc ?? ""}`
  const files = {
    "package.json": { name: "root", private: true, workspaces: ["packages/*"] },
    ".npmrc": npmrc,
    ...tool.files
  }
  const writeManifests = () => writeFiles(tool.cwd, { ...files, ...Object.fromEntries(members) })
  writeManifests()
  return { ...tool, home: `${tool.cwd}-home`, writeManifests }
}

function install(tool, { lock, cache, modules }, memory) {
  if (lock) rmSync(join(tool.cwd, tool.lock), { force: true })
  if (cache) rmSync(tool.home, { recursive: true, force: true })
  if (modules) remove(tool.cwd, "node_modules", "packages/*/node_modules")
  const result = measure([...tool.command, ...scriptless], { ...tool, memory })
  const places = ["node_modules", "packages/tooling/node_modules"].map((folder) =>
    join(tool.cwd, folder, "mocha/package.json")
  )
  if (!places.some(existsSync)) throw new Error(`${tool.name} did not install the project`)
  return result
}

const everything = { lock: true, cache: true, modules: true }
const cases = {
  cold: (tool) => install(tool, everything).seconds,
  ci: (tool) => install(tool, { cache: true, modules: true }).seconds,
  warm: (tool) => install(tool, { modules: true }).seconds,
  noop: (tool) => install(tool, {}).seconds,
  run: (tool) => measure([...tool.command, ...tool.test], tool).seconds,
  add: (tool) => {
    const { seconds } = measure([...tool.command, ...tool.add], tool)
    tool.writeManifests()
    if (tool.undoAdd) tool.undoAdd(tool)
    else measure([...tool.command, ...scriptless], tool)
    return seconds
  },
  memory: (tool) => install(tool, everything, true).megabytes
}

function warmUp(tool) {
  if (!tool.lockedBy) return cases.cold(tool)
  measure([...tool.lockedBy, "install", "--package-lock-only"], tool)
  return cases.ci(tool)
}

const weighed = ["ws-effect", otherBuild, "npm"]

/** One hiccup of the machine outlasts these, so they are run five times as often. */
const briefCases = ["noop", "run", "add"]

/** Gives `{ case: { tool: median } }`. The tools take turns, so that a busy moment hits them alike. */
export const benchmarkInstalls = (
  base,
  { runs, delay = 0, only = Object.keys(cases), beside, toolNames = beside ? ["ws-effect"] : usualTools }
) =>
  withMirror(delay, (registry) => {
    const names = beside ? [...toolNames, otherBuild] : toolNames
    const contenders = names.map((name) => setUp(base, name, registry, beside))
    for (const tool of contenders) warmUp(tool)
    const medians = (name) => {
      const takers = contenders.filter((tool) =>
        name === "memory" ? weighed.includes(tool.name) : (tool.only?.includes(name) ?? true)
      )
      const length = briefCases.includes(name) ? 5 * runs : runs
      const rounds = Array.from({ length }, () => takers.map(cases[name]))
      return Object.fromEntries(takers.map((tool, at) => [tool.name, median(rounds.map((round) => round[at]))]))
    }
    return Object.fromEntries(only.map((name) => [name, medians(name)]))
  })

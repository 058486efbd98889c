import { spawn, spawnSync } from "node:child_process"
import { once } from "node:events"
import { existsSync, readFileSync, rmSync } from "node:fs"
import { join } from "node:path"
import { fileURLToPath } from "node:url"
import { plainEnvironment, writeFiles } from "./support.mjs"

/** Calls `use` with the URL of a mirror that answers after `delay` milliseconds. */
export async function withMirror(delay, use) {
  const script = fileURLToPath(new URL("mirror.mjs", import.meta.url))
  const mirror = spawn(process.execPath, [script, String(delay)], { stdio: ["ignore", "pipe", "inherit"] })
  try {
    return await use(String((await once(mirror.stdout, "data"))[0]).trim())
  } finally {
    mirror.kill()
  }
}

export function remove(folder, ...globs) {
  spawnSync("sh", ["-c", `rm -rf ${globs.join(" ")}; sync`], { cwd: folder })
}

const reportsMemory = `process.on("exit", () => {
  if (require("node:worker_threads").isMainThread) require("node:fs").writeFileSync(__filename + ".rss", String(process.resourceUsage().maxRSS))
})`

/** Runs a command to its end. `megabytes` is its peak memory, if that was asked for and it runs on Node. */
export function measure([program, ...args], { cwd, home, registry, memory = false }) {
  const probe = join(home, "probe.cjs")
  writeFiles(home, { "probe.cjs": reportsMemory })
  const env = { ...plainEnvironment, HOME: home, npm_config_registry: registry, NPM_CONFIG_REGISTRY: registry }
  const startedAt = performance.now()
  const { status, stderr } = spawnSync(program, args, {
    cwd,
    env: memory ? { ...env, NODE_OPTIONS: `--require ${probe}` } : env,
    stdio: ["ignore", "ignore", "pipe"],
    maxBuffer: 2 ** 28
  })
  const seconds = (performance.now() - startedAt) / 1000
  if (status !== 0) throw new Error(`${args.join(" ")} failed in ${cwd}:\n${String(stderr).slice(-1000)}`)
  const megabytes = existsSync(`${probe}.rss`) ? Number(readFileSync(`${probe}.rss`, "utf8")) / 1024 : undefined
  rmSync(`${probe}.rss`, { force: true })
  return { seconds, megabytes }
}

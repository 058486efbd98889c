import { spawn } from "node:child_process"
import { homedir } from "node:os"
import { join } from "node:path"

export const checkout = join(import.meta.dirname, "../..")
export const deno = join(checkout, "node_modules/.bin/deno")
export const runtime = process.env.TEST_RUNTIME ?? "node"

/** Node runs the bundle and Deno the sources, as users of each do. */
export const product =
  runtime === "deno"
    ? [deno, "run", "-A", "--node-modules-dir=manual", join(checkout, "cli/main.ts")]
    : [process.execPath, join(checkout, "dist/ws-effect.cjs")]

const leaked =
  /^(?:npm_|CI$|GITHUB_ACTIONS$|GITLAB_CI$|CIRCLECI$|GITHUB_ACTIONS$|NODE_ENV$|NODE_EXTRA_CA_CERTS$|FORCE_COLOR$|INIT_CWD$|\w*proxy$)/i

/** Starts a process with none of the outer npm's settings. `finished` gives its exit code and output. */
export function launch([program, ...args], { cwd, env = {} }) {
  const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => !leaked.test(name)))
  // One cache for Deno's compiled sources, whichever home folder a test gives it.
  const denoDir = process.env.DENO_DIR ?? join(homedir(), ".cache/deno")
  const child = spawn(program, args, {
    cwd,
    env: { ...inherited, NO_COLOR: "1", DENO_DIR: denoDir, DENO_NO_UPDATE_CHECK: "1", ...env }
  })
  const output = { stdout: "", stderr: "" }
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text
    })
  }
  const finished = new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (exitCode, signal) => resolve({ exitCode, signal, ...output }))
  })
  return { child, output, finished }
}

// The real turborepo-remote-cache server on loopback, for the benchmark and the tests.
import { spawn } from "node:child_process"
import { once } from "node:events"
import { createServer } from "node:net"
import { setTimeout } from "node:timers/promises"
import { fileURLToPath } from "node:url"

const program = fileURLToPath(new URL("../node_modules/turborepo-remote-cache/dist/cli.js", import.meta.url))

async function freePort() {
  const probe = createServer()
  await once(probe.listen(0, "127.0.0.1"), "listening")
  const { port } = probe.address()
  await once(probe.close(), "close")
  return port
}

/** Keeps artifacts in `folder`. Gives the variables that a client needs, and `stop`. */
export async function startCacheServer(folder, settings = {}) {
  const port = await freePort()
  const env = { TURBO_API: `http://127.0.0.1:${port}`, TURBO_TOKEN: "loopback-token", TURBO_TEAM: "crew" }
  const server = spawn(process.execPath, [program], {
    env: {
      // Without HOST it listens on every interface.
      HOST: "127.0.0.1",
      PORT: String(port),
      TURBO_TOKEN: env.TURBO_TOKEN,
      STORAGE_PROVIDER: "local",
      STORAGE_PATH: folder,
      STORAGE_PATH_USE_TMP_FOLDER: "false",
      LOG_LEVEL: "error",
      ...settings
    },
    stdio: ["ignore", "ignore", "inherit"]
  })
  const isReady = () => fetch(`${env.TURBO_API}/v8/artifacts/status`).then(Boolean, () => false)
  while (!(await isReady())) {
    if (server.exitCode !== null || server.signalCode !== null) throw new Error("The cache server did not start")
    await setTimeout(100)
  }
  return { env, stop: () => server.kill() }
}

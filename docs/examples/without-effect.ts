// Installs and tests with promises, and gives up after five minutes.
import { install, run } from "ws-effect/promises"

const signal = AbortSignal.timeout(5 * 60_000)

await install({ signal, settings: { "ignore-scripts": true } })
const { tasks } = await run({ signal, script: "test", settings: { workspaces: true } })

for (const { id, status } of tasks) console.log(id, status)

import { parentPort } from "node:worker_threads"
import { sendError } from "./job-error.ts"
import { type Order, perform, type Reply } from "./jobs.ts"

const reply = (message: Reply): void => parentPort?.postMessage(message)

parentPort?.on("message", (order: Order) => {
  perform(order).then(
    (output) => reply({ id: order.id, output }),
    (cause) => reply({ id: order.id, error: sendError(cause) })
  )
})
reply("ready")

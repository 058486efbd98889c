import { parentPort } from "node:worker_threads"
import { memoryOf } from "../files/bytes.ts"
import { sendError } from "./job-error.ts"
import { type Order, perform, type Reply } from "./jobs.ts"

const reply = (message: Reply, moved?: unknown): void => parentPort?.postMessage(message, memoryOf(moved))

parentPort?.on("message", (order: Order) => {
  perform(order).then(
    (output) => reply({ id: order.id, output }, output),
    (cause) => reply({ id: order.id, error: sendError(cause) })
  )
})
reply("ready")

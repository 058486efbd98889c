import { parentPort } from "node:worker_threads"
import { memoryOf } from "../../system/files/bytes.ts"
import { discard } from "./discard.ts"
import { sendError } from "./job-error.ts"
import { type BatchOrder, type JobOrder, performBatch, performJob, type Reply } from "./orders.ts"

const reply = (message: Reply, moved?: unknown): void => parentPort?.postMessage(message, memoryOf(moved))

parentPort?.on("message", (order: JobOrder | BatchOrder) => {
  const { id } = order
  if ("items" in order) return reply({ id, outcomes: performBatch(order) })
  performJob(order)
    .then(
      (output) => reply({ id, output }, output),
      (cause) => reply({ id, error: sendError(cause) })
    )
    .then(() => order.moved && discard(order.moved))
})
reply("ready")

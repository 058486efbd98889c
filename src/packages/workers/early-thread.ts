import type { Worker } from "node:worker_threads"
import * as Context from "effect/Context"

/** A thread for the pool that the command line started before it loaded anything else. */
export class EarlyThread extends Context.Tag("ws-effect/EarlyThread")<EarlyThread, Worker | undefined>() {}

import { setImmediate } from "node:timers"
import { Worker } from "node:worker_threads"
import { memoryOf } from "../files/bytes.ts"
import { receiveError } from "./job-error.ts"
import { type JobName, type Order, perform, type Reply } from "./jobs.ts"

interface Task extends Order {
  readonly moved: Uint8Array | undefined
  readonly resolve: (output: unknown) => void
  readonly reject: (cause: unknown) => void
}

interface Thread {
  readonly worker: Worker
  readonly running: Map<number, Task>
  ready: boolean
}

/** A thread takes longer to start than this many jobs take to do. */
const jobsBeforeThreads = 6
/** Jobs sent ahead, so that a thread never waits for the main one between two. */
const backlog = 6

const workerFile = (): URL =>
  new URL(import.meta.url.endsWith(".ts") ? "./worker.ts" : "../worker.cjs", import.meta.url)

/**
 * Threads that start once there is enough to do. The main thread works as one of them at file calls, but leaves
 * inflating to the others: those buffers would set off collections of its far larger heap. It does everything
 * while no thread is ready, so the pool also serves where none can start.
 */
export class Pool {
  readonly #cores: number
  readonly #threads = new Set<Thread>()
  /** In the order in which they are served. Resolving waits on packuments. */
  readonly #queues = { digest: [] as Task[], calls: [] as Task[], unpack: [] as Task[] }
  #submitted = 0
  #inflations = 0
  #spawned = 0
  #mainIsBusy = false

  constructor(cores: number) {
    this.#cores = cores
  }

  run(name: JobName, input: unknown, moved?: Uint8Array): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const inflates = name === "digest" || name === "unpack"
      this.#queues[inflates ? name : "calls"].push({ id: this.#submitted++, name, input, moved, resolve, reject })
      if (inflates && ++this.#inflations > jobsBeforeThreads) this.#grow(this.#cores)
      else if (this.#submitted > jobsBeforeThreads) this.start()
      this.#dispatch()
    })
  }

  start(): void {
    this.#grow(this.#cores - 1)
  }

  close(): void {
    for (const queue of Object.values(this.#queues)) queue.length = 0
    for (const { worker } of this.#threads) void worker.terminate()
    this.#threads.clear()
  }

  #grow(size: number): void {
    for (; this.#spawned < size; this.#spawned++) {
      try {
        this.#spawn()
      } catch {
        // The main thread does the work instead.
      }
    }
  }

  #spawn(): void {
    const thread: Thread = { worker: new Worker(workerFile(), { execArgv: [] }), running: new Map(), ready: false }
    this.#threads.add(thread)
    thread.worker.on("message", (reply: Reply) => {
      if (reply === "ready") thread.ready = true
      else {
        const task = thread.running.get(reply.id)
        thread.running.delete(reply.id)
        if (reply.error) task?.reject(receiveError(reply.error))
        else task?.resolve(reply.output)
      }
      this.#dispatch()
    })
    thread.worker.on("error", (cause) => {
      this.#threads.delete(thread)
      if (thread.ready) for (const task of thread.running.values()) task.reject(cause)
      else this.#queues.calls.unshift(...thread.running.values())
      this.#dispatch()
    })
  }

  #queueFor(taker: "main" | "thread"): Task[] | undefined {
    const { digest, calls, unpack } = this.#queues
    const takesAll = taker === "thread" || ![...this.#threads].some(({ ready }) => ready)
    return (takesAll ? [digest, calls, unpack] : [calls]).find((queue) => queue.length > 0)
  }

  #dispatch(): void {
    for (let load = 0; load < backlog; load++) {
      for (const { worker, running, ready } of this.#threads) {
        // A thread that is still starting may yet fail to, so it gets only jobs that can be taken back.
        const queue = ready ? this.#queueFor("thread") : this.#queues.calls
        const task = running.size === load ? queue?.shift() : undefined
        if (!task) continue
        const { id, name, input, moved } = task
        running.set(id, task)
        worker.postMessage({ id, name, input } satisfies Order, memoryOf(moved))
      }
    }
    if (this.#mainIsBusy || !this.#queueFor("main")) return
    this.#mainIsBusy = true
    setImmediate(async () => {
      const task = this.#queueFor("main")?.shift()
      if (task) await perform(task).then(task.resolve, task.reject)
      this.#mainIsBusy = false
      this.#dispatch()
    })
  }
}

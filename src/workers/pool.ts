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
const backlog = 3

const workerFile = (): URL =>
  new URL(import.meta.url.endsWith(".ts") ? "./worker.ts" : "../worker.cjs", import.meta.url)

/**
 * Threads that start once there is enough to do. The main thread takes jobs too, between its other work,
 * so the pool also serves where threads cannot start at all.
 */
export class Pool {
  readonly #size: number
  readonly #threads = new Set<Thread>()
  /** Resolving waits on packuments, so they go first. */
  readonly #urgent: Task[] = []
  readonly #ordinary: Task[] = []
  #submitted = 0
  #started = false
  #mainIsBusy = false

  constructor(size: number) {
    this.#size = size
  }

  run(name: JobName, input: unknown, moved?: Uint8Array): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const queue = name === "digest" ? this.#urgent : this.#ordinary
      queue.push({ id: this.#submitted++, name, input, moved, resolve, reject })
      if (this.#submitted > jobsBeforeThreads) this.start()
      this.#dispatch()
    })
  }

  start(): void {
    if (this.#started) return
    this.#started = true
    try {
      while (this.#threads.size < this.#size) this.#spawn()
    } catch {
      // The main thread does the work instead.
    }
  }

  close(): void {
    this.#urgent.length = this.#ordinary.length = 0
    for (const { worker } of this.#threads) void worker.terminate()
    this.#threads.clear()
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
      for (const task of thread.running.values()) task.reject(cause)
    })
  }

  #next(): Task | undefined {
    return this.#urgent.shift() ?? this.#ordinary.shift()
  }

  #dispatch(): void {
    for (let load = 0; load < backlog; load++) {
      for (const { worker, running, ready } of this.#threads) {
        const task = ready && running.size === load ? this.#next() : undefined
        if (!task) continue
        const { id, name, input, moved } = task
        running.set(id, task)
        worker.postMessage({ id, name, input } satisfies Order, memoryOf(moved))
      }
    }
    if (this.#mainIsBusy || this.#urgent.length + this.#ordinary.length === 0) return
    this.#mainIsBusy = true
    setImmediate(async () => {
      const task = this.#next()
      if (task) await perform(task).then(task.resolve, task.reject)
      this.#mainIsBusy = false
      this.#dispatch()
    })
  }
}

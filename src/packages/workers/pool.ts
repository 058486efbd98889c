import { setImmediate } from "node:timers"
import { Worker } from "node:worker_threads"
import { memoryOf } from "../../system/files/bytes.ts"
import { Batch } from "./batch.ts"
import { receiveError } from "./job-error.ts"
import type { JobName } from "./jobs.ts"
import { type BatchOrder, type JobOrder, performJob, type Reply } from "./orders.ts"

interface Job extends JobOrder {
  readonly resolve: (output: unknown) => void
  readonly reject: (cause: unknown) => void
}

interface Thread {
  readonly worker: Worker
  readonly running: Map<number, Job>
  ready: boolean
}

/** A thread takes longer to start than this many jobs, or items of lists, take to do. */
const beforeThreads = { jobs: 6, items: 100 }
/** Jobs sent ahead, so that a thread never waits for the main one between two. */
const backlog = 6

const workerFile = (): URL =>
  new URL(import.meta.url.endsWith(".ts") ? "./worker.ts" : "../worker.cjs", import.meta.url)

/**
 * Threads that start once there is enough to do. The main thread works as one of them at batches, but leaves jobs
 * to the others: their buffers would set off collections of its far larger heap. It does everything while no
 * thread is ready, so the pool also serves where none can start.
 */
export class Pool {
  readonly #cores: number
  readonly #threads = new Set<Thread>()
  /** In the order in which they are served. Resolving waits on packuments. */
  readonly #queues: Record<JobName, Job[]> = { trim: [], unpack: [], stage: [] }
  readonly #lists = new Map<number, Batch>()
  readonly #submitted = { jobs: 0, items: 0 }
  #nextId = 0
  #spawned: number
  #mainIsBusy = false

  constructor(cores: number, early: Worker | undefined) {
    this.#cores = cores
    this.#spawned = early ? 1 : 0
    if (early) this.#employ(early)
  }

  run(name: JobName, input: unknown, moved?: Uint8Array): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#queues[name].push({ id: this.#nextId++, name, input, moved, resolve, reject })
      if (++this.#submitted.jobs > beforeThreads.jobs) this.#grow(this.#cores)
      this.#dispatch()
    })
  }

  share(work: Omit<BatchOrder, "id" | "next">, onProgress?: (taken: number) => void): Promise<unknown[]> {
    const id = this.#nextId++
    const list = new Batch({ ...work, id }, onProgress)
    this.#lists.set(id, list)
    this.#submitted.items += work.items.length
    if (this.#submitted.items > beforeThreads.items) this.#grow(this.#cores - 1)
    for (const { worker } of this.#threads) worker.postMessage(list.order)
    return list.finished.finally(() => this.#lists.delete(id))
  }

  hasIdleThread(): boolean {
    return [...this.#threads].some(({ ready, running }) => ready && running.size === 0)
  }

  close(): void {
    for (const queue of Object.values(this.#queues)) queue.length = 0
    for (const list of this.#lists.values()) list.withdraw()
    for (const { worker } of this.#threads) void worker.terminate()
    this.#threads.clear()
  }

  #grow(size: number): void {
    for (; this.#spawned < size; this.#spawned++) {
      try {
        this.#employ(new Worker(workerFile(), { execArgv: [] }))
      } catch {
        // The main thread does the work instead.
      }
    }
  }

  #employ(worker: Worker): void {
    const thread: Thread = { worker, running: new Map(), ready: false }
    this.#threads.add(thread)
    worker.on("message", (reply: Reply) => {
      if (reply === "ready") thread.ready = true
      else if ("outcomes" in reply) this.#lists.get(reply.id)?.collect(reply.outcomes)
      else {
        const job = thread.running.get(reply.id)
        thread.running.delete(reply.id)
        if (reply.error) job?.reject(receiveError(reply.error))
        else job?.resolve(reply.output)
      }
      this.#dispatch()
    })
    worker.on("error", (cause) => {
      this.#threads.delete(thread)
      for (const job of thread.running.values()) job.reject(cause)
      // One that never got ready has taken nothing.
      if (thread.ready) for (const list of this.#lists.values()) list.fail(cause)
      this.#dispatch()
    })
  }

  #nextJob(): Job | undefined {
    return this.#queues.trim.shift() ?? this.#queues.unpack.shift() ?? this.#queues.stage.shift()
  }

  #dispatch(): void {
    const ready = [...this.#threads].filter((thread) => thread.ready)
    if (ready.length === 0) this.#workOnMain()
    for (let load = 0; load < backlog; load++) {
      for (const { worker, running } of ready) {
        const job = running.size === load ? this.#nextJob() : undefined
        if (!job) continue
        const { id, name, input, moved } = job
        running.set(id, job)
        worker.postMessage({ id, name, input, moved } satisfies JobOrder, memoryOf(moved))
      }
    }
  }

  #workOnMain(): void {
    const job = this.#mainIsBusy ? undefined : this.#nextJob()
    if (!job) return
    this.#mainIsBusy = true
    setImmediate(async () => {
      await performJob(job).then(job.resolve, job.reject)
      this.#mainIsBusy = false
      this.#dispatch()
    })
  }
}

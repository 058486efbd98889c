import { setImmediate } from "node:timers"
import { receiveError } from "./job-error.ts"
import { type BatchOrder, type ItemOutcome, performBatch } from "./orders.ts"

/** How long the main thread works at a list before it lets its other business in. */
const sliceMilliseconds = 10

/** The main thread's part in a list: it takes items like any other thread, and collects what all have done. */
export class Batch {
  readonly order: BatchOrder
  /** Settles only once no thread is at work on the list, also after a failure. */
  readonly finished: Promise<unknown[]>
  readonly #outputs: unknown[]
  #outstanding: number
  #failure: Error | undefined
  #finish: () => void = () => {}

  constructor(order: Omit<BatchOrder, "next">, onProgress: ((taken: number) => void) | undefined) {
    const { length } = order.items
    this.order = { ...order, next: new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT)) }
    this.#outputs = Array.from({ length })
    this.#outstanding = length
    this.finished = new Promise((resolve, reject) => {
      this.#finish = () => (this.#failure ? reject(this.#failure) : resolve(this.#outputs))
    })
    const work = (): void => {
      this.collect(performBatch(this.order, sliceMilliseconds))
      const taken = Math.min(Atomics.load(this.order.next, 0), length)
      onProgress?.(taken)
      if (taken < length) setImmediate(work)
    }
    setImmediate(work)
  }

  collect(outcomes: readonly ItemOutcome[]): void {
    for (const { at, output, error } of outcomes) {
      this.#outputs[at] = output
      if (error) this.#failure ??= receiveError(error)
    }
    this.#outstanding -= outcomes.length
    if (this.#outstanding === 0) this.#finish()
  }

  /** Lets no thread take another item. */
  withdraw(): void {
    Atomics.store(this.order.next, 0, this.order.items.length)
  }

  /** For when a thread has died, and with it the knowledge of which items it took. */
  fail(cause: Error): void {
    this.withdraw()
    this.#failure ??= cause
    this.#finish()
  }
}

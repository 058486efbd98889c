// What the main thread and the others say to each other, and how either carries an order out.
import { type SentError, sendError } from "./job-error.ts"
import { type BatchJobName, batchJobs, type JobName, jobs } from "./jobs.ts"

export interface JobOrder {
  readonly id: number
  readonly name: JobName
  readonly input: unknown
  /** Bytes in the input that the caller has given up. */
  readonly moved: Uint8Array | undefined
}

/** Every thread gets the whole list. They take items by counting up `next`, which is in memory that they share. */
export interface BatchOrder {
  readonly id: number
  readonly name: BatchJobName
  readonly items: readonly unknown[]
  readonly common: unknown
  readonly next: Int32Array
}

export interface Outcome {
  readonly output?: unknown
  readonly error?: SentError
}

export type ItemOutcome = Outcome & { readonly at: number }

export type Reply =
  "ready" | (Outcome & { readonly id: number }) | { readonly id: number; readonly outcomes: readonly ItemOutcome[] }

export const performJob = async ({ name, input }: JobOrder): Promise<unknown> => jobs[name](input as never)

/** Takes items until none is left, or the time is up. */
export function performBatch({ name, items, common, next }: BatchOrder, milliseconds = Infinity): ItemOutcome[] {
  const outcomes: ItemOutcome[] = []
  const until = Date.now() + milliseconds
  do {
    const at = Atomics.add(next, 0, 1)
    if (at >= items.length) break
    try {
      outcomes.push({ at, output: batchJobs[name](items[at] as never, common as never) })
    } catch (cause) {
      outcomes.push({ at, error: sendError(cause) })
    }
  } while (Date.now() < until)
  return outcomes
}

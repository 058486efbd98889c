import process from "node:process"
import { multiselect } from "@clack/prompts"
import * as Effect from "effect/Effect"
import { sanitize, table } from "./text.ts"

/** Lets the user tick some items, each shown as a row. Undefined if they back out. */
export const chooseFrom = <A>(
  message: string,
  items: readonly A[],
  rowOf: (item: A) => readonly string[]
): Effect.Effect<A[] | undefined> =>
  Effect.promise(async (signal) => {
    const options = table(items.map((item) => rowOf(item).map(sanitize))).map((label, value) => ({ label, value }))
    const ticked = await multiselect({ message, options, required: false, output: process.stderr, signal })
    return Array.isArray(ticked) ? items.filter((_, index) => ticked.includes(index)) : undefined
  })

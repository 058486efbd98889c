import process from "node:process"
import { createInterface, type Interface } from "node:readline"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { Prompts } from "../src/pipelines/login/prompts.ts"

/** Reads one line from a terminal. With no output of its own, the line editor shows nothing of what is typed. */
const askTerminal = (label: string, hidden: boolean): Effect.Effect<string | undefined> =>
  Effect.acquireUseRelease(
    Effect.sync(() => createInterface({ input: process.stdin, terminal: hidden })),
    (reader) =>
      Effect.async<string | undefined>((resume) => {
        process.stderr.write(label)
        reader.once("line", (line) => resume(Effect.succeed(line)))
        reader.once("close", () => resume(Effect.succeed(undefined)))
      }),
    (reader) =>
      Effect.sync(() => {
        reader.close()
        if (hidden) process.stderr.write("\n")
      })
  )

/** Questions go to stderr, whatever the log level. The answers may also come through a pipe, one to a line. */
export const openPrompts: Effect.Effect<Prompts, never, Scope.Scope> = Effect.gen(function* () {
  let reader: Interface | undefined
  let lines: AsyncIterator<string> | undefined
  yield* Effect.addFinalizer(() => Effect.sync(() => reader?.close()))
  const askPipe = async (label: string): Promise<string | undefined> => {
    process.stderr.write(`${label}\n`)
    reader ??= createInterface({ input: process.stdin, terminal: false })
    lines ??= reader[Symbol.asyncIterator]()
    return (await lines.next()).value
  }
  return {
    ask: (question, options) =>
      process.stdin.isTTY
        ? askTerminal(`${question}: `, options?.hidden ?? false)
        : Effect.promise(() => askPipe(`${question}:`)),
    visit: (purpose, url) => Effect.sync(() => void process.stderr.write(`${purpose} at:\n${url}\n`))
  }
})

/** For a second factor, which a job with nobody watching must not wait for. */
export const promptsIfAttended: Effect.Effect<Prompts | undefined, never, Scope.Scope> = Effect.suspend(() =>
  process.stdin.isTTY && process.stderr.isTTY ? openPrompts : Effect.succeed(undefined)
)

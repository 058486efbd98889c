// Starts the bundled program as quickly as Node allows.
import { existsSync } from "node:fs"
import { join } from "node:path"
import type { Worker } from "node:worker_threads"
import { bestEffort } from "../src/model/best-effort.ts"
import { stateFile } from "../src/model/places.ts"
import { foldersFrom } from "../src/system/files/folders.ts"
import { cachingLoader } from "./compile-cache.ts"
import { exitWith } from "./exit.ts"
import { restrainOptimizer } from "./optimizer.ts"

const installCommands = new Set(["install", "i", "add", "ci"])

/** Over an installed tree there is mostly too little to do for a thread to be worth its start. */
const installsMuch = (command: string): boolean =>
  installCommands.has(command) &&
  (command === "ci" ||
    !bestEffort(() => foldersFrom(process.cwd()).some((folder) => existsSync(join(folder, stateFile)))))

/** It boots on a second core while the first loads the program. */
async function startThread(): Promise<Worker | undefined> {
  const { Worker } = await import("node:worker_threads")
  // The pool does without a thread that fails to start.
  return bestEffort(() => new Worker(join(__dirname, "worker.cjs"), { execArgv: [] }).on("error", () => {}))
}

/** Effect prints a stack trace as it loads, for which V8 would find every line of the bundle. */
function withoutStackTraces<A>(work: () => A): A {
  const { stackTraceLimit } = Error
  Error.stackTraceLimit = 0
  try {
    return work()
  } finally {
    Error.stackTraceLimit = stackTraceLimit
  }
}

export async function launch(argv: readonly string[], entryPoint: string): Promise<never> {
  // Only a guess, which is good enough for what concerns speed alone.
  const command = argv.find((word) => /^[a-z][a-z-]*$/.test(word)) ?? ""
  const thread = !process.versions.deno && installsMuch(command) ? await startThread() : undefined
  const loader = cachingLoader(join(__dirname, "cli"), command)
  const { main } = withoutStackTraces(() => loader.load("program.cjs")) as typeof import("./program.ts")
  const running = main(argv, entryPoint, thread)
  restrainOptimizer()
  const code = await running
  if (code === 0) loader.save()
  return exitWith(code)
}

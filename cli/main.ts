#!/usr/bin/env -S deno run -A
// The entry for running the sources. bin.ts is the bundle's.
import process from "node:process"
import { exitWith } from "./exit.ts"
import { answerIfUpToDate } from "./up-to-date/answer.ts"

const [, entryPoint = "", ...argv] = process.argv

if (!answerIfUpToDate(argv)) {
  const { main } = await import("./program.ts")
  await exitWith(await main(argv, entryPoint))
}

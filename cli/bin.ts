#!/usr/bin/env node
// The bundle's entry. It stays small, since an install with nothing to do loads nothing else.
import { dirname, join } from "node:path"
import { exitWith } from "./exit.ts"
import { answerByShortcut } from "./shortcut/answer.ts"

const [, entryPoint = "", ...argv] = process.argv

async function start(): Promise<never> {
  const { cachingLoader } = await import("./compile-cache.ts")
  const loader = cachingLoader(
    join(dirname(__filename), "cli"),
    argv.find((word) => /^[a-z-]+$/.test(word) && word[0] !== "-")
  )
  const { main } = loader.load("program.cjs") as typeof import("./program.ts")
  const code = await main(argv, entryPoint)
  if (code === 0) loader.save()
  return exitWith(code)
}

if (!answerByShortcut(argv)) void start()

#!/usr/bin/env node
import { writeSync } from "node:fs"
import process from "node:process"
import { exitWith } from "./exit.ts"
import { findShortcut } from "./shortcut/shortcut.ts"

const [, entryPoint = "", ...argv] = process.argv
const shortcut = argv.some((word) => word === "install" || word === "i") ? findShortcut() : undefined

if (shortcut) {
  for (const message of shortcut.warnings) writeSync(2, `warn ${message}\n`)
  if (shortcut.summarizes) writeSync(1, `up to date in ${Math.round(process.uptime() * 1000)}ms\n`)
} else {
  import("./program.ts").then(({ main }) => main(argv, entryPoint)).then(exitWith)
}

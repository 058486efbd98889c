import { writeSync } from "node:fs"
import { findShortcut } from "./check.ts"

/** Answers an install that has nothing to do, and says whether it did. */
export function answerByShortcut(argv: readonly string[]): boolean {
  const shortcut = argv.some((word) => word === "install" || word === "i") ? findShortcut() : undefined
  if (!shortcut) return false
  for (const message of shortcut.warnings) writeSync(2, `warn ${message}\n`)
  if (shortcut.summarizes) writeSync(1, `up to date in ${Math.round(process.uptime() * 1000)}ms\n`)
  return true
}

import { writeSync } from "node:fs"
import { findUpToDateRecord } from "./check.ts"

/** Answers an install that has nothing to do, and says whether it did. */
export function answerIfUpToDate(argv: readonly string[]): boolean {
  const record = argv.some((word) => word === "install" || word === "i") ? findUpToDateRecord() : undefined
  if (!record) return false
  for (const message of record.warnings) writeSync(2, `warn ${message}\n`)
  if (record.summarizes) writeSync(1, `up to date in ${Math.round(process.uptime() * 1000)}ms\n`)
  return true
}

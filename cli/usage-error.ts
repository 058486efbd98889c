import { UsageError } from "../src/model/errors.ts"

/** A command line that its command cannot take. */
export const usageError = (message: string, hint?: string): UsageError =>
  new UsageError({ code: "EUSAGE", message, hint })

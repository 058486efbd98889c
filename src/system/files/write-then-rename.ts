// The command's entry loads this file, so it must stay free of node:crypto and Effect.

import { bestEffort } from "../../model/best-effort.ts"
import { remove, rename } from "./remove.ts"

/** Makes a file appear in one step, in place of whatever is there. A failure leaves no temporary file behind. */
export function writeThenRename(path: string, temporary: string, write: (temporary: string) => void): void {
  try {
    write(temporary)
    rename(temporary, path)
  } catch (cause) {
    bestEffort(() => remove(temporary))
    throw cause
  }
}

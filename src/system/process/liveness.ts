import { kill } from "node:process"
import { codeOf } from "../files/absent.ts"

/** Whether no process has this id. False also where the system will not say, as under Deno without `-A`. */
export function isGone(pid: number): boolean {
  try {
    kill(pid, 0)
    return false
  } catch (cause) {
    return codeOf(cause) === "ESRCH"
  }
}

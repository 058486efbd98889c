import { execFileSync } from "node:child_process"
import { readdirSync, readFileSync } from "node:fs"
import { constants } from "node:os"
import { bestEffort } from "../../model/best-effort.ts"

export interface ProcessEntry {
  readonly pid: number
  readonly parent: number
  readonly group: number
  /** True of all that a shell starts with `&`. Known only where there is a /proc. */
  readonly ignoresInterrupt: boolean
}

function fromProc(pid: string): ProcessEntry[] {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "latin1")
    // The fields of proc(5) that follow the program's name, which may hold anything.
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ")
    const ignoresInterrupt = (Number(fields[30]) & (1 << (constants.signals.SIGINT - 1))) !== 0
    const entry = { pid: Number(pid), parent: Number(fields[1]), group: Number(fields[2]), ignoresInterrupt }
    return fields[0] === "Z" ? [] : [entry]
  } catch {
    return []
  }
}

function fromPs(): ProcessEntry[] {
  const columns = ["pid=", "ppid=", "pgid=", "stat="].flatMap((column) => ["-o", column])
  const rows = execFileSync("ps", ["-A", ...columns], { encoding: "latin1" }).matchAll(/(\d+) +(\d+) +(\d+) +([^Z\s])/g)
  return [...rows].map(([, pid, parent, group]) => ({
    pid: Number(pid),
    parent: Number(parent),
    group: Number(group),
    ignoresInterrupt: false
  }))
}

/** The machine's processes, less those that have ended and wait to be collected. Undefined if it will not say. */
export function livingProcesses(os: string): ProcessEntry[] | undefined {
  if (os !== "linux") return bestEffort(fromPs)
  return bestEffort(() => readdirSync("/proc"))?.flatMap((name) => (/^\d+$/.test(name) ? fromProc(name) : []))
}

/** Set for scripts that share our process group, where nothing else tells their orphans from strangers. */
export const ownerVariable = "WS_EFFECT_PID"

export function isOwnedBy(pid: number, owner: number): boolean {
  const environment = bestEffort(() => readFileSync(`/proc/${pid}/environ`, "latin1")) ?? ""
  return environment.split("\0").includes(`${ownerVariable}=${owner}`)
}

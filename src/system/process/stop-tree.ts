import { execFile } from "node:child_process"
import { kill, pid as ownPid } from "node:process"
import { setTimeout as sleep } from "node:timers/promises"
import { bestEffort } from "../../model/best-effort.ts"
import { appendTo } from "../../model/records.ts"
import { isOwnedBy, livingProcesses, type ProcessEntry } from "./process-table.ts"
import type { ShutdownState } from "./shutdown.ts"

/** A script's shell, and with it all that it started. */
export interface ProcessTree {
  readonly pid: number
  /** False where it shares our process group, and so our terminal. */
  readonly leadsGroup: boolean
  readonly hasExited: () => boolean
  /** Where a launcher heads the tree, tells it to end after the script. */
  readonly release?: () => void
}

const pollEvery = 25
/** How long a script on our terminal may take over a Ctrl-C before we doubt that it got one. */
const keyboardGrace = 2000
const patience = 10_000

export const sendSignal = (pid: number, signal: `SIG${string}` | 0): boolean =>
  bestEffort(() => kill(pid, signal)) ?? false

let lastTable: { readonly readAt: number; readonly entries: ProcessEntry[] | undefined } | undefined

/** Many scripts stop at once, and one reading serves them all if it is newer than `since`. */
function tableSince(since: number, os: string): ProcessEntry[] | undefined {
  if (!lastTable || lastTable.readAt < since) lastTable = { readAt: performance.now(), entries: livingProcesses(os) }
  return lastTable.entries
}

/** Adds to `known` whatever has joined the tree, and returns its living members. */
function membersOf(tree: ProcessTree, known: Set<number>, table: readonly ProcessEntry[]): ProcessEntry[] {
  const children = new Map<number, ProcessEntry[]>()
  for (const entry of table) appendTo(children, entry.parent, entry)
  const members = new Set(table.filter(({ pid, group }) => known.has(pid) || (tree.leadsGroup && group === tree.pid)))
  for (const { pid } of members) for (const child of children.get(pid) ?? []) members.add(child)
  known.clear()
  for (const { pid } of members) known.add(pid)
  return [...members]
}

/** Without a process table, the group or the shell is all that can be seen. */
function blindMembers({ pid, leadsGroup, hasExited }: ProcessTree): ProcessEntry[] {
  const isAlive = leadsGroup ? sendSignal(-pid, 0) : !hasExited()
  return isAlive ? [{ pid: leadsGroup ? -pid : pid, parent: 0, group: pid, ignoresInterrupt: false }] : []
}

async function stopOnPosix(tree: ProcessTree, shutdown: ShutdownState, os: string): Promise<void> {
  const signal = shutdown.signal() ?? "SIGTERM"
  const startedAt = performance.now()
  tree.release?.()
  const known = new Set(tree.hasExited() ? [] : [tree.pid])
  const sent = new Set<string>()
  const sendOnce = (pid: number, which: NodeJS.Signals): void => {
    if (!sent.has(`${pid} ${which}`)) sendSignal(pid, which)
    sent.add(`${pid} ${which}`)
  }
  const atStart = tableSince(startedAt, os) ?? []
  const homeGroup = tree.leadsGroup ? tree.pid : (atStart.find(({ pid }) => pid === ownPid)?.group ?? tree.pid)
  for (const { pid, group } of tree.leadsGroup ? [] : atStart) {
    if (group === homeGroup && isOwnedBy(pid, ownPid)) known.add(pid)
  }
  let cleaners: ReadonlySet<number> | undefined
  for (let since = startedAt; ; await sleep(pollEvery)) {
    const table = tableSince(since, os)
    const members = table ? membersOf(tree, known, table) : blindMembers(tree)
    if (members.length === 0) return
    since = performance.now()
    const waited = since - startedAt
    const atHome = members.filter(({ group }) => group === homeGroup)
    if (!cleaners && tree.leadsGroup && sendSignal(-tree.pid, signal)) {
      for (const { pid } of atHome) sent.add(`${pid} ${signal}`)
    }
    // What a script starts after the signal is its way of cleaning up, and is left to work while a cleaner lives.
    cleaners ??= new Set(members.map(({ pid }) => pid).filter((pid) => !tree.release || pid !== tree.pid))
    const first = atHome.filter(({ pid }) => cleaners?.has(pid))
    // A process that made a group of its own is its parent's to stop, and ours once that is gone.
    const rest = waited > keyboardGrace || atHome.length === 0 ? members : []
    const targets = first.length > 0 ? first : rest
    const mayHaveHeard = signal === "SIGINT" && !tree.leadsGroup && waited < keyboardGrace
    for (const { pid, group, ignoresInterrupt } of targets) {
      if (!(mayHaveHeard && group === homeGroup)) sendOnce(pid, signal)
      if (tree.hasExited() && (ignoresInterrupt || waited > patience)) sendOnce(pid, "SIGTERM")
    }
    // With no signal behind it, nobody is there to send a second one.
    if (shutdown.isForced() || (shutdown.signal() === undefined && waited > patience)) {
      const killed = members.filter(({ pid }) => sendSignal(pid, "SIGKILL"))
      if (killed.length === 0) return
    }
  }
}

/** Windows has no signals to pass on: the console gave every process the Ctrl-C, and all else is a kill. */
async function stopOnWindows(tree: ProcessTree, shutdown: ShutdownState): Promise<void> {
  while (shutdown.signal() === "SIGINT" && !shutdown.isForced() && !tree.hasExited()) await sleep(pollEvery)
  if (tree.hasExited()) return
  await new Promise((ended) => execFile("taskkill", ["/pid", String(tree.pid), "/t", "/f"], ended))
}

/** Signals scripts and all their descendants, each once, and resolves when none is left. */
export const stopTrees = (trees: readonly ProcessTree[], shutdown: ShutdownState, os: string): Promise<unknown> =>
  Promise.all(trees.map((tree) => (os === "win32" ? stopOnWindows(tree, shutdown) : stopOnPosix(tree, shutdown, os))))

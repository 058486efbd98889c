// The command's entry loads this file, so it must stay free of node:crypto and Effect.
import { lstatSync, renameSync, rmSync, unlinkSync } from "node:fs"
import process from "node:process"
import { codeOf, unlessAbsent } from "./absent.ts"

/** In milliseconds, about ten seconds in all. */
const pauses = [10, 20, 40, 80, 160, 320, 640, 1000, 2000, 2000, 4000]

const sleep = (milliseconds: number): void =>
  void Atomics.wait(new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT)), 0, 0, milliseconds)

/** Windows refuses to move or delete what a virus scanner or an indexer has open, so there a step is tried again. */
export function retryWhileBusy(step: () => void, os: string = process.platform, pause = sleep): void {
  for (const milliseconds of os === "win32" ? pauses : []) {
    try {
      step()
      return
    } catch (cause) {
      if (!/^E(?:PERM|BUSY|ACCES)$/.test(codeOf(cause) ?? "")) throw cause
      pause(milliseconds)
    }
  }
  step()
}

export const rename = (from: string, to: string): void => retryWhileBusy(() => renameSync(from, to))

/** Windows also says EPERM where the folder exists already, and that is not worth waiting for. */
export const renameToNewFolder = (from: string, to: string): void =>
  retryWhileBusy(() => {
    try {
      renameSync(from, to)
    } catch (cause) {
      const isTaken = codeOf(cause) === "EPERM" && lstatSync(to, { throwIfNoEntry: false })
      throw isTaken ? Object.assign(cause as Error, { code: "EEXIST" }) : cause
    }
  })

/** Deletes whatever is at a path. `rmSync` alone will not do: in Node 24.11 it passes over a dangling link. */
export const remove = (path: string): void =>
  retryWhileBusy(() => {
    const stats = unlessAbsent(() => lstatSync(path, { throwIfNoEntry: false }))
    if (stats?.isDirectory()) rmSync(path, { recursive: true, force: true })
    else if (stats) unlessAbsent(() => unlinkSync(path))
  })

// What is kept here is run with the user's rights, so it lives in the user's own folder and never a shared one.

import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import process from "node:process"
import { writeThenRename } from "../src/system/files/write-then-rename.ts"

const keptForDays = 30
const mostFiles = 64

/** Undefined without a home folder, and under Deno, which would ask for permission. */
export function privateFolder(name: string): string | undefined {
  if (process.versions.deno) return undefined
  const { XDG_CACHE_HOME, LOCALAPPDATA, HOME } = process.env
  const base = XDG_CACHE_HOME || LOCALAPPDATA || (HOME && join(HOME, ".cache"))
  return base ? join(base, "ws-effect", name) : undefined
}

/** Undefined where the file is missing, or is someone else's. */
export function readPrivateFile(file: string): Buffer | undefined {
  const owner = statSync(file, { throwIfNoEntry: false })?.uid
  return owner !== undefined && owner === (process.getuid?.() ?? owner) ? readFileSync(file) : undefined
}

function makeRoom(folder: string): void {
  const newestFirst = readdirSync(folder)
    .map((name) => join(folder, name))
    .map((path) => ({ path, age: Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0) }))
    .sort((left, right) => left.age - right.age)
  for (const [newer, { path, age }] of newestFirst.entries()) {
    if (newer + 1 >= mostFiles || age > keptForDays * 86_400_000) rmSync(path, { force: true })
  }
}

/** Writes a file whole or not at all, and deletes its oldest neighbours. */
export function writePrivateFile(file: string, content: string | Uint8Array): void {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 })
  makeRoom(dirname(file))
  writeThenRename(file, `${file}.${process.pid}`, (temporary) => writeFileSync(temporary, content, { mode: 0o600 }))
}

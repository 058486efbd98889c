import { randomUUID } from "node:crypto"
import { chmodSync, lstatSync, mkdirSync, renameSync, rmdirSync, rmSync, statSync, symlinkSync } from "node:fs"
import { dirname, join, posix } from "node:path"
import * as Effect from "effect/Effect"
import { attempt, SystemError } from "../../model/errors.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { entriesOf } from "../../system/files/absent.ts"
import { staysInside } from "../tasks/check-outputs.ts"
import type { GlobSet } from "../tasks/globs.ts"
import { digestOfFile, type FileDigester } from "./digests.ts"
import { outputAt } from "./outputs.ts"
import type { Output, TaskStore } from "./task-cache.ts"

export interface Destination {
  readonly root: Workspace
  readonly workspace: Workspace
  readonly globs: GlobSet
  readonly digestFile: FileDigester
}

function contentOf(output: Output | undefined): string | undefined {
  if (output?.kind === "file") return `file ${output.digest} ${output.executable}`
  return output?.kind === "link" ? `link ${output.target}` : output?.kind
}

function isInPlace({ workspace, digestFile }: Destination, output: Output): boolean {
  return contentOf(outputAt(workspace.path, output.path, digestFile)) === contentOf(output)
}

/** The outputs that are absent or differ on disk. */
export const outOfPlace = (destination: Destination, outputs: readonly Output[]): Output[] =>
  outputs.filter((output) => !isInPlace(destination, output))

const damaged = (message: string): SystemError => new SystemError({ code: "EINTEGRITY", message })

/** An entry may come from anywhere, so it gets to write only what the task's `outputs` name. */
function checkedPath({ root, workspace, globs }: Destination, { path }: Output, checked: Set<string>): string {
  const full = join(workspace.path, path)
  const parent = dirname(full)
  const isNamed = posix.normalize(path) === path && globs.verdict(path) === true
  if (!isNamed || !(checked.has(parent) || staysInside(root, workspace, parent))) {
    throw damaged(`${path} is not among the task's outputs, or leads out of the project`)
  }
  if (!checked.has(parent)) mkdirSync(parent, { recursive: true })
  checked.add(parent)
  return full
}

function makeFolder({ globs }: Destination, path: string, full: string): void {
  const isBase = globs.searches.some(({ base }) => base === path)
  if ((isBase ? statSync : lstatSync)(full, { throwIfNoEntry: false })?.isDirectory()) return
  rmSync(full, { force: true })
  mkdirSync(full)
}

/** Puts outputs in place. Files are fetched beside their places and checked before any of them replaces anything. */
export const restoreOutputs = (
  store: TaskStore,
  destination: Destination,
  outputs: readonly Output[]
): Effect.Effect<void, SystemError> =>
  Effect.suspend(() => {
    const temporaries: { digest: string; executable: boolean; path: string; final: string }[] = []
    const checked = new Set<string>()
    const prepare = (): void => {
      const suffix = randomUUID().slice(0, 8)
      for (const [at, output] of outputs.entries()) {
        if (output.kind === "link") continue
        const final = checkedPath(destination, output, checked)
        if (output.kind === "folder") makeFolder(destination, output.path, final)
        else temporaries.push({ ...output, path: join(dirname(final), `.${suffix}-${at}.tmp`), final })
      }
    }
    const commit = (): void => {
      const broken = temporaries.find(({ path, digest }) => digestOfFile(path) !== digest)
      if (broken) throw damaged(`the stored copy of ${broken.final} is damaged`)
      for (const { path, final, executable } of temporaries) {
        const { mode } = statSync(path)
        chmodSync(path, executable ? mode | ((mode & 0o444) >> 2) : mode & ~0o111)
        if (lstatSync(final, { throwIfNoEntry: false })?.isDirectory()) rmdirSync(final)
        renameSync(path, final)
      }
      // Links come last, so that nothing is written through them.
      for (const output of outputs) {
        if (output.kind !== "link") continue
        const final = checkedPath(destination, output, new Set())
        rmSync(final, { force: true })
        symlinkSync(output.target, final)
      }
    }
    const discard = (): void => {
      for (const { path } of temporaries) rmSync(path, { force: true })
    }
    return attempt(prepare).pipe(
      Effect.andThen(() => store.fetch(temporaries)),
      Effect.andThen(attempt(commit)),
      Effect.onError(() => Effect.ignore(attempt(discard)))
    )
  })

/** What an earlier result of the task left and the wanted one lacks, unless someone has changed it since. */
export function staleOutputs(
  destination: Destination,
  earlier: readonly Output[],
  wanted: readonly Output[]
): Output[] {
  if (earlier.length === 0) return []
  const { root, workspace, globs } = destination
  const kept = new Set(wanted.map(({ kind, path }) => `${kind} ${path}`))
  return earlier.filter(
    (output) =>
      !kept.has(`${output.kind} ${output.path}`) &&
      globs.verdict(output.path) &&
      isInPlace(destination, output) &&
      staysInside(root, workspace, dirname(join(workspace.path, output.path)))
  )
}

/** A folder stays if anything else is in it. */
export function removeStale({ workspace }: Destination, stale: readonly Output[]): void {
  for (const { kind, path } of stale.toReversed()) {
    const full = join(workspace.path, path)
    if (kind !== "folder") rmSync(full)
    else if (entriesOf(full).length === 0) rmdirSync(full)
  }
}

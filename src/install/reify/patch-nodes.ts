// A patch is tried on the store's files before node_modules is touched, and written to the project's own copy only.
import { chmodSync, mkdirSync, statSync, writeFileSync } from "node:fs"
import { dirname, join, resolve } from "node:path"
import * as Effect from "effect/Effect"
import { attempt, ManifestError, type SystemError } from "../../model/errors.ts"
import type { Location } from "../../model/location.ts"
import { labelOf } from "../../model/manifest.ts"
import type { TreeNode } from "../../model/tree.ts"
import { filesOf, type StoredPackage } from "../../packages/store/entry.ts"
import { hashOf } from "../../packages/store/integrity.ts"
import { readPatch } from "../../project/patches/declared.ts"
import type { FileEdits } from "../../project/patches/edits.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { unlessAbsent } from "../../system/files/absent.ts"
import { remove } from "../../system/files/remove.ts"

/** What their patches make of those among `nodes` that have one and are in `stored`. Nothing is written. */
export const patchEdits = (
  root: Workspace,
  nodes: readonly TreeNode[],
  stored: ReadonlyMap<Location, StoredPackage>
): Effect.Effect<Map<Location, FileEdits>, ManifestError | SystemError> =>
  Effect.gen(function* () {
    const edits = new Map<Location, FileEdits>()
    for (const { location, name, manifest, amendments } of nodes) {
      const patched = amendments?.patched
      const from = patched && stored.get(location)
      if (!from) continue
      const patch = { file: resolve(root.path, patched.path), bytes: yield* readPatch(root, patched.path) }
      if (hashOf(patch.bytes) !== patched.integrity) {
        const message = "The patch was changed during the install"
        return yield* new ManifestError({ code: "EPATCHFAILED", message, file: patch.file, hint: "Install again." })
      }
      const { editsOf } = yield* Effect.promise(() => import("../../project/patches/edits.ts"))
      const label = labelOf(name, manifest)
      edits.set(location, yield* attempt(() => editsOf(patch, filesOf(from.entry), label), ManifestError))
    }
    return edits
  })

/** Each file is replaced and keeps its mode. Writing into it could reach the store through a hard link. */
export function writeEdits(folder: string, edits: FileEdits): void {
  const modes = new Map([...edits.keys()].map((path) => [path, unlessAbsent(() => statSync(join(folder, path)))]))
  for (const [path, stats] of modes) if (stats) remove(join(folder, path))
  for (const [path, content] of edits) {
    if (!content) continue
    const [file, before] = [join(folder, path), modes.get(path)]
    mkdirSync(dirname(file), { recursive: true })
    writeFileSync(file, content)
    if (before?.isFile()) chmodSync(file, before.mode)
  }
}

// What an install has to say about the manifests and the lockfile that it started from.

import { join } from "node:path"
import * as Effect from "effect/Effect"
import { foreignLockfiles } from "../../lockfile/foreign/names.ts"
import type { Lockfile } from "../../lockfile/lockfile.ts"
import { lockfilePath } from "../../lockfile/lockfiles.ts"
import { isAmended } from "../../model/amendments.ts"
import { attempt, type Failure, ManifestError, WorkspaceError } from "../../model/errors.ts"
import { type Warning, warning } from "../../model/events.ts"
import { declaredDependencies, labelOf } from "../../model/manifest.ts"
import { isSource, type Tree, type TreeNode } from "../../model/tree.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { outOfRangeWarning, siblingGraph } from "../../project/workspaces/siblings.ts"
import { isIncomplete } from "../../resolve/ideal/complete.ts"
import { slotOf } from "../../resolve/ideal/draft.ts"
import { ProjectFiles } from "../../system/files/project-files.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"

/** Warns of ranges that miss a sibling, or under `strict-workspace-ranges` fails. */
export const checkSiblingRanges = (project: Project): Effect.Effect<void, Failure, Reporter> =>
  Effect.flatMap(
    attempt(() => siblingGraph(project), ManifestError, WorkspaceError),
    ({ outOfRange }) => {
      const warnings = outOfRange.map(outOfRangeWarning)
      if (!project.config.settings["strict-workspace-ranges"] || !outOfRange[0]) return report(...warnings)
      const message = warnings.map((each) => each.message.replace(/: [^:]*$/, "")).join("\n")
      const hint = "Change the range or the version. strict-workspace-ranges forbids the registry's copy."
      return new WorkspaceError({ code: "EWORKSPACERANGE", message, file: outOfRange[0].from.file.path, hint })
    }
  )

/** For an install that has no lockfile of its own. It comes before resolving, which may fail for want of an import. */
export const suggestImport = Effect.fnUntraced(function* ({ root, config: { settings } }: Project) {
  const files = yield* ProjectFiles
  for (const name of settings["package-lock"] ? foreignLockfiles : []) {
    if ((yield* files.stamp(join(root.path, name))) === "") continue
    const message = `${name} is not read, so every version is chosen anew; ws-effect import --force would keep its versions`
    return yield* report(warning("WFOREIGNLOCK", message))
  }
})

/** Two names that differ only in case have one place, so the tree has one of them. */
function namesakeWarnings({ name: dependent, manifest, edges }: TreeNode): Warning[] {
  const kept = new Map(edges.map(({ name }) => [slotOf(name), name]))
  return declaredDependencies(manifest).flatMap(({ name }) => {
    const other = kept.get(slotOf(name)) ?? name
    if (other === name) return []
    return warning(
      "WUNMET",
      `${dependent} does not get ${name}, which differs from ${other} only in case; give one an alias`
    )
  })
}

export const lockfileWarnings = Effect.fnUntraced(function* (
  { root, config }: Project,
  lock: Lockfile | undefined,
  tree: Tree
) {
  const files = yield* ProjectFiles
  const warnings = [...tree.values()].filter(isSource).flatMap(namesakeWarnings)
  const warn = (code: string, message: string): void => void warnings.push(warning(code, message))
  const omitsUrls = config.settings["omit-lockfile-registry-resolved"]
  const isGap = (node: TreeNode): boolean => node.kind === "package" && !node.bundled && isIncomplete(node, omitsUrls)
  const gaps = lock ? [...tree.values()].filter(isGap).length : 0

  if (lock?.conflict) {
    warn("WCONFLICT", "The lockfile had merge conflicts; both sides' versions are kept where they fit")
  }
  if (!lock && config.settings["package-lock"] && (yield* files.stamp(lockfilePath(root.path))) !== "") {
    warn("WEMPTYLOCKFILE", "package-lock.json is empty, so every version is chosen anew")
  }
  if (lock?.version === 1) {
    warn("WOLDLOCKFILE", "The lockfile is version 1; the rest of its packages' metadata came from the registry")
  }
  if (lock && lock.version < 4 && [...tree.values()].some(isAmended)) {
    warn("WLOCKVERSION", "Patches and extensions raise the lockfile to version 4, which npm honours from 12 on")
  }
  if (gaps > 0) {
    const subject = `${gaps} lockfile ${gaps === 1 ? "entry lacks" : "entries lack"}`
    warn("WLOCKGAPS", `${subject} resolved or integrity; ws-effect install --fix-lockfile fills them in`)
  }
  if ((yield* files.stamp(join(root.path, "npm-shrinkwrap.json"))) !== "") {
    warn("WSHRINKWRAP", "npm-shrinkwrap.json is ignored; rename it to package-lock.json to use it")
  }
  for (const { kind, name, manifest, locked } of tree.values()) {
    if (kind !== "package" || locked || !manifest._hasShrinkwrap) continue
    const label = labelOf(manifest.name ?? name, manifest)
    warn("WSHRINKWRAP", `The npm-shrinkwrap.json in ${label} is ignored; its dependencies are chosen by their ranges`)
  }
  return warnings
})

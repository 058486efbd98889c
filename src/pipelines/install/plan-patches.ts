// The patches of an install, under the flags that relax their checks.
import * as Effect from "effect/Effect"
import { patchEdits } from "../../install/reify/patch-nodes.ts"
import { type Failure, type SystemError, UsageError } from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import { sourceOf } from "../../model/source.ts"
import type { Tree } from "../../model/tree.ts"
import type { Downloads } from "../../packages/fetch/downloads.ts"
import { type Config, sourceOf as settingSource } from "../../project/config/config.ts"
import { extensionPaths } from "../../project/patches/extension-file.ts"
import { declaredPatchFiles } from "../../project/patches/patches.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { assignPatches, withPatch } from "../../resolve/ideal/patching.ts"
import { ProjectFiles } from "../../system/files/project-files.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"

const relaxations = ["allow-unused-patches", "ignore-patch-failures"] as const

/** In a file or the environment it would hide a lost patch for good, so only a flag counts. */
const isFlagged = ({ settings, sources }: Config, name: (typeof relaxations)[number]): boolean =>
  settings[name] && settingSource(sources, name)?.level === "cli"

/** The project with the stamps of its patches and its extension. To be taken before they are read. */
export const withPatchStamps = (project: Project): Effect.Effect<Project, SystemError> =>
  Effect.gen(function* () {
    const files = yield* ProjectFiles
    const stamps = new Map(project.stamps)
    for (const path of [...declaredPatchFiles(project.root), ...extensionPaths(project)]) {
      stamps.set(path, yield* files.stamp(path))
    }
    return { ...project, stamps }
  })

/** A patch that does not fit leaves the tree, so that neither the lockfile nor node_modules claims to have it. */
const withoutMisfits = Effect.fnUntraced(function* ({ root }: Project, tree: Tree, downloads: Downloads) {
  const fitting = new Map(tree)
  for (const node of [...tree.values()].filter(({ amendments, bundled }) => amendments?.patched && !bundled)) {
    const stored = new Map([[node.location, yield* downloads.fetch(sourceOf(node))]])
    const outcome = yield* Effect.either(patchEdits(root, [node], stored))
    if (outcome._tag === "Right") continue
    const { code, message } = outcome.left
    if (code !== "EPATCHFAILED") return yield* outcome.left
    fitting.set(node.location, withPatch(node, undefined))
    yield* report(warning("WPATCH", `${message}. ${node.location} stays unpatched, and ci fails until that is mended`))
  }
  return fitting
})

export const planPatches = (
  given: Project,
  resolved: Tree,
  { frozen, removed, downloads }: { frozen: boolean; removed: readonly string[]; downloads: Downloads }
): Effect.Effect<{ readonly project: Project; readonly tree: Tree }, Failure, Reporter> =>
  Effect.gen(function* () {
    const { config } = given
    const refused = frozen && relaxations.find((name) => isFlagged(config, name))
    if (refused) return yield* new UsageError({ code: "ECIPATCHFLAG", message: `ci does not take --${refused}` })
    const allowsUnused = isFlagged(config, "allow-unused-patches")
    const { project, tree } = yield* assignPatches(given, resolved, { frozen, removed, allowsUnused })
    const isLenient = isFlagged(config, "ignore-patch-failures")
    return { project, tree: isLenient ? yield* withoutMisfits(project, tree, downloads) : tree }
  })

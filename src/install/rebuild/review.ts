import { existsSync } from "node:fs"
import { join } from "node:path"
import * as Effect from "effect/Effect"
import { ScriptError } from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import type { Manifest, StringMap } from "../../model/manifest.ts"
import { own } from "../../model/records.ts"
import { isGitSource } from "../../model/source.ts"
import type { Tree, TreeNode } from "../../model/tree.ts"
import { foreignManifest } from "../../packages/store/manifests.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import { quoteForSh } from "../../system/process/shell.ts"
import { describeOrigin, type Origin, originsIn, type ScriptPolicy, scriptPolicyFor } from "./policy.ts"

export const packageEvents = ["preinstall", "install", "postinstall"]
export const folderEvents = ["preinstall", "prepare", "install", "postinstall"]
export const rootEvents = ["install", "postinstall", "prepublish", "preprepare", "prepare", "postprepare"]
/** The root's scripts for whenever node_modules has changed. */
export const changeEvents = ["predependencies", "dependencies", "postdependencies"]

/** A binding.gyp with no script to build it implies one. */
export function withImpliedScript(manifest: Manifest, folder: string): Manifest {
  const { scripts, gypfile } = manifest
  if (scripts?.install || scripts?.preinstall || gypfile === false || !existsSync(join(folder, "binding.gyp"))) {
    return manifest
  }
  return { ...manifest, scripts: { ...scripts, install: "node-gyp rebuild" } }
}

export const scriptsFor = ({ scripts }: Manifest, events: readonly string[]): StringMap =>
  Object.fromEntries(events.flatMap((event) => (own(scripts, event) ? [[event, own(scripts, event) ?? ""]] : [])))

/** A dependency that has scripts to run at install, and whether it may. */
export interface Review {
  readonly node: TreeNode
  readonly origin: Origin
  readonly ruling: ScriptPolicy
  /** As it is on disk, since the lockfile has no scripts. */
  readonly manifest: Manifest
  readonly scripts: StringMap
}

/** Reviews those of the installed `candidates` that have scripts. Bundled packages never run any. */
export function reviewScripts(project: Project, tree: Tree, candidates: readonly TreeNode[]): Review[] {
  if (candidates.length === 0) return []
  const originOf = originsIn(tree)
  return candidates.flatMap((node) => {
    const folder = join(project.root.path, node.location)
    const manifest = withImpliedScript(foreignManifest(folder) ?? {}, folder)
    const scripts = scriptsFor(manifest, node.kind === "folder" || isGitSource(node) ? folderEvents : packageEvents)
    if (node.bundled || Object.keys(scripts).length === 0) return []
    const origin = originOf(node)
    return [{ node, origin, ruling: scriptPolicyFor(project, origin), manifest, scripts }]
  })
}

/** Warns of scripts that did not run, or under `strict-allow-scripts` fails. */
export function reportUnreviewed(
  { config }: Project,
  unreviewed: readonly Review[]
): Effect.Effect<void, ScriptError, Reporter> {
  if (unreviewed.length === 0) return Effect.void
  const names = [...new Set(unreviewed.map(({ origin }) => describeOrigin(origin)))].join(", ")
  const operands = [...new Set(unreviewed.map(({ node }) => node.name))].map((name) =>
    /^[\w@][\w./-]*$/.test(name) ? name : quoteForSh(name)
  )
  const hint = `To allow them, run: ws-effect install-scripts approve ${operands.join(" ")}`
  if (config.settings["strict-allow-scripts"]) {
    return new ScriptError({
      code: "ESTRICTALLOWSCRIPTS",
      message: `allowScripts does not cover the install scripts of ${names}`,
      hint
    })
  }
  return report(warning("WSCRIPTS", `The install scripts of ${names} did not run. ${hint}`))
}

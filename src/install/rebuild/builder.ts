import { join } from "node:path"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import {
  amend,
  attempt,
  ManifestError,
  type ScriptError,
  type SystemError,
  WorkspaceError
} from "../../model/errors.ts"
import { notice, warning } from "../../model/events.ts"
import { type Location, modulesOf, splitInstalled } from "../../model/location.ts"
import { redact } from "../../model/redact.ts"
import { chainTo, follow, type Tree, type TreeNode } from "../../model/tree.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { cutCycles, strengthOf } from "../../run/schedule/cycles.ts"
import { scheduleAll } from "../../run/schedule/scheduler.ts"
import { concurrencyOf, planWorkspaces } from "../../run/schedule/workspace-order.ts"
import { runLifecycle } from "../../run/scripts/lifecycle.ts"
import type { ScriptOutput } from "../../run/scripts/script-pool.ts"
import type { ScriptRunner } from "../../run/scripts/script-runner.ts"
import { type Environment, Host, type HostFacts } from "../../system/host/host.ts"
import { Reporter, report } from "../../system/host/reporter.ts"
import { virtualStoreFolder } from "../layout/linked.ts"
import { withDependents } from "../layout/usable.ts"
import { folderEvents, packageEvents, type Review, withImpliedScript } from "./review.ts"

export interface BuildSetting {
  readonly project: Project
  /** Added to every script's environment. */
  readonly env: Environment
}

export interface BuildOutcome {
  readonly built: ReadonlySet<Location>
  /** Optional packages whose scripts failed, and what cannot do without them. */
  readonly failed: ReadonlySet<Location>
}

type BuildError = ScriptError | SystemError | ManifestError | WorkspaceError

/** Runs lifecycle scripts. What may run has been decided before. */
export class Builder extends Context.Tag("ws-effect/Builder")<
  Builder,
  {
    readonly dependencies: (
      setting: BuildSetting,
      tree: Tree,
      allowed: readonly Review[]
    ) => Effect.Effect<BuildOutcome, BuildError>
    readonly workspaces: (
      setting: BuildSetting,
      command: string,
      selected: readonly Workspace[]
    ) => Effect.Effect<void, BuildError>
    readonly root: (setting: BuildSetting, events: readonly string[]) => Effect.Effect<void, BuildError>
  }
>() {}

/** Only the command line has a terminal to lend. Under `--json`, stdout is the result's alone. */
function outputOf({ config }: Project, { entryPoint }: HostFacts, isRoot: boolean): ScriptOutput {
  if (entryPoint === undefined || !(isRoot || config.settings["foreground-scripts"])) return "capture"
  return config.settings.json ? "stderr" : "inherit"
}

const asVariable = (flag: boolean): string => (flag ? "1" : "")

/** What a dependency's scripts are told of its place in the tree. */
const placeVariables = ({ resolved, integrity, flags }: TreeNode): Environment => ({
  npm_package_resolved: resolved && redact(resolved),
  npm_package_integrity: integrity,
  npm_package_optional: asVariable(flags.optional),
  npm_package_dev: asVariable(flags.dev),
  npm_package_peer: asVariable(flags.peer),
  npm_package_dev_optional: asVariable(flags.devOptional && !flags.dev && !flags.optional)
})

/** Hoisted, a helper that a script starts finds the package's dependencies too. In a virtual store it must be told. */
function searchPath(root: string, { location }: TreeNode, { env, os }: HostFacts): Environment {
  if (!location.startsWith(virtualStoreFolder)) return {}
  const modules = join(root, modulesOf(splitInstalled(location)?.parent ?? ""))
  return { NODE_PATH: [modules, env.NODE_PATH].filter(Boolean).join(os === "win32" ? ";" : ":") }
}

const dependencies = Effect.fnUntraced(function* (
  { project, env }: BuildSetting,
  tree: Tree,
  allowed: readonly Review[]
) {
  const { emit } = yield* Reporter
  const host = yield* Host
  const output = outputOf(project, host, false)
  const reviews = new Map(allowed.map((review) => [review.node, review]))
  const nodes = allowed.length > 1 ? [...tree.values()] : [...reviews.keys()]
  const { dependenciesOf } = cutCycles(nodes, ({ edges }) =>
    edges.flatMap(({ to, type }) => {
      const dependency = follow(tree, to)
      return dependency && type !== "workspace" ? [{ to: dependency, strength: strengthOf[type] }] : []
    })
  )
  const built = new Set<Location>()
  let failed = new Set<Location>()
  const build = (node: TreeNode): Effect.Effect<void, BuildError, ScriptRunner> => {
    const { location, flags } = node
    const review = reviews.get(node)
    if (!review || failed.has(location)) return Effect.void
    emit({ _tag: "Progress", stage: "scripts", done: built.size, total: allowed.length })
    const events = node.kind === "folder" ? folderEvents : packageEvents
    return runLifecycle({
      project,
      env: { ...placeVariables(node), ...searchPath(project.root.path, node, host), ...env },
      events,
      path: join(project.root.path, location),
      manifest: review.manifest,
      output
    }).pipe(
      Effect.andThen(() => void built.add(location)),
      Effect.catchTag("ScriptError", (error) => {
        if (!flags.optional || node.kind === "folder") return amend(error, { chain: chainTo(tree, location) })
        failed = withDependents(tree, [...failed, location])
        return Effect.sync(() =>
          emit(warning("WOPTIONAL", `The optional dependency ${node.name} is left out. ${error.message}`))
        )
      })
    )
  }
  const concurrency = project.config.settings["foreground-scripts"]
    ? 1
    : concurrencyOf(project.config.settings, host.cores)
  yield* scheduleAll({ nodes, dependenciesOf, concurrency, isIdle: (node) => !reviews.has(node) }, build)
  if (allowed.length > 0) emit({ _tag: "Progress", stage: "scripts", done: allowed.length, total: allowed.length })
  return { built, failed }
})

/** Runs scripts of the root or a workspace, announcing each. */
const runOwnScripts = Effect.fnUntraced(function* (
  { project, env }: BuildSetting,
  { name, path, manifest }: Workspace,
  events: readonly string[],
  isRoot = false
) {
  const { emit } = yield* Reporter
  yield* runLifecycle({
    project,
    env,
    path,
    events,
    manifest: withImpliedScript(manifest, path),
    output: outputOf(project, yield* Host, isRoot),
    onStart: (event, script) => emit(notice(`${name} ${event}: ${script}`))
  })
})

const workspaces = Effect.fnUntraced(function* (
  setting: BuildSetting,
  command: string,
  selected: readonly Workspace[]
) {
  const { project } = setting
  const { settings } = project.config
  const { cores } = yield* Host
  const plan = yield* attempt(
    () => planWorkspaces(project, { command, selected, settings, cores }),
    ManifestError,
    WorkspaceError
  )
  yield* report(...plan.warnings)
  const concurrency = settings["foreground-scripts"] ? 1 : plan.concurrency
  yield* scheduleAll({ ...plan, concurrency }, (workspace) => runOwnScripts(setting, workspace, folderEvents))
})

export const BuilderLive: Layer.Layer<Builder, never, ScriptRunner | Host | Reporter> = Layer.effect(
  Builder,
  Effect.map(Effect.context<ScriptRunner | Host | Reporter>(), (services) => ({
    dependencies: (...request) => Effect.provide(dependencies(...request), services),
    workspaces: (...request) => Effect.provide(workspaces(...request), services),
    root: (setting, events) => Effect.provide(runOwnScripts(setting, setting.project.root, events, true), services)
  }))
)

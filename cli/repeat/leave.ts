import process from "node:process"
import { bestEffort } from "../../src/model/best-effort.ts"
import { isObject } from "../../src/model/records.ts"
import { manifestPath } from "../../src/project/manifest/manifests.ts"
import { dependsOnGit } from "../../src/project/selection/filter.ts"
import type { Project } from "../../src/project/workspaces/project.ts"
import { exportedFields } from "../../src/run/scripts/environment.ts"
import { type ScriptSetup, setupOf } from "../../src/run/scripts/setup.ts"
import type { TaskPlan } from "../../src/run/tasks/plan.ts"
import { labelOfTask } from "../../src/run/tasks/task.ts"
import { stampOf } from "../../src/system/files/stamp.ts"
import type { Environment, HostFacts } from "../../src/system/host/host.ts"
import { writePrivateFile } from "../private-cache.ts"
import { invocation } from "../up-to-date/invocation.ts"
import { type NotedTask, noteFile, type RunNote } from "./note.ts"

/** Whether the plan follows from stamped files alone, and takes no more than `repeatRun` can do. */
function isRepeatable({ root, config: { settings } }: Project, { nodes }: TaskPlan): boolean {
  const listsBins = nodes.some(
    ({ workspace: { manifest } }) => isObject(manifest.directories) && manifest.directories.bin
  )
  const asksTheMachine = root.manifest.devEngines !== undefined || settings.filter.some(dependsOnGit)
  return root.manifest.pipeline == null && settings.bail !== true && !asksTheMachine && !listsBins
}

/** Arguments, and the variables that an .npmrc refers to, are how secrets are handed over. */
function mayHoldSecret({ config }: Project, { nodes }: TaskPlan, setup: ScriptSetup, env: Environment): boolean {
  const handed = config.sources.flatMap(({ variables }) => variables.map((name) => env[name]))
  const noted = Object.values(setup.variables.added)
  return (
    nodes.some(({ steps }) => steps.some(({ args }) => args.length > 0)) ||
    handed.some((text) => text && noted.some((value) => value.includes(text)))
  )
}

/** Some file systems count in steps of up to two seconds, and a second edit within one would not show. */
function isSettled(stamp: string, since: number): boolean {
  const changedAt = Number.parseFloat(stamp)
  return changedAt % 1000 !== 0 || changedAt < since - 2000
}

function notedTasks({ nodes, dependenciesOf }: TaskPlan): NotedTask[] {
  const positions = new Map(nodes.map((task, position) => [task, position]))
  return nodes.map((task) => ({
    label: labelOfTask(task),
    path: task.workspace.path,
    manifest: Object.fromEntries(exportedFields.map((field) => [field, task.workspace.manifest[field]])),
    steps: task.steps,
    after: [...dependenciesOf(task)].flatMap((dependency) => positions.get(dependency) ?? [])
  }))
}

/** `env` is what the command adds to its scripts' environment. */
export function leaveNote(host: HostFacts, project: Project, plan: TaskPlan, env: Environment): void {
  const file = noteFile()
  if (file === undefined || host.entryPoint === undefined || !isRepeatable(project, plan)) return
  const setup = setupOf(host, project)
  const stamps = new Map([
    ...project.stamps,
    // A workspace behind a link can move without a change to the file that the link leads to.
    ...plan.nodes.map(({ workspace }) => [manifestPath(workspace.path), workspace.file.stamp] as const),
    // Another build may plan differently.
    [host.entryPoint, stampOf(host.entryPoint)]
  ])
  const startedAt = Date.now() - process.uptime() * 1000
  if (mayHoldSecret(project, plan, setup, host.env)) return
  if (![...stamps.values()].every((stamp) => isSettled(stamp, startedAt))) return

  const { loglevel, color, progress, output, json, filter, bail } = project.config.settings
  const variables = ["LOCALAPPDATA", ...project.config.sources.flatMap((source) => source.variables)]
  const note: RunNote = {
    invocation: invocation(variables),
    variables,
    stamps: [...stamps],
    cores: host.cores,
    settings: { loglevel, color, progress, output, json, filter, bail },
    setup,
    env,
    warnings: plan.warnings,
    // JSON has no Infinity.
    concurrency: Math.min(plan.concurrency, plan.nodes.length),
    tasks: notedTasks(plan)
  }
  bestEffort(() => writePrivateFile(file, JSON.stringify(note)))
}

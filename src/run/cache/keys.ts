import { joinLocation, locationOf } from "../../model/location.ts"
import { remember } from "../../model/records.ts"
import {
  allBelow,
  type PackageEdge,
  type PackageNode,
  packageGraph,
  type Trees,
  targetsOf,
  unlockedIdentities
} from "../../project/workspaces/package-graph.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { closureDigests } from "../../system/files/closure-digest.ts"
import type { Environment, HostFacts } from "../../system/host/host.ts"
import type { PipelinePlan } from "../tasks/plan-pipeline.ts"
import { siblingTools } from "../tasks/sibling-tools.ts"
import { isIdle, type Task } from "../tasks/task.ts"
import { buildScriptsFor } from "./built.ts"
import { digestOfJson } from "./digests.ts"
import type { Installed } from "./installed.ts"
import { type KeyParts, keyOf, type Part } from "./key-parts.ts"
import { type Disk, keySources, leavesFolder, ownShare } from "./key-sources.ts"
import type { OutputArea } from "./outputs.ts"
import { contentsOf, type Files, firstChange, openReadings, type Reading, type Trail } from "./readings.ts"
import { definitionParts, platformDigest } from "./settled-parts.ts"

export interface TaskKey {
  readonly key: string
  readonly parts: KeyParts
}

/** All of these read files, and throw where that fails. */
export interface Keys {
  /** To be asked when the task is about to start: what it depends on may have written its inputs. */
  readonly keyFor: (task: Task) => TaskKey
  /** The key that a task would have if it started now. */
  readonly guessFor: (task: Task) => string
  /** To be called right after `keyFor`. What it gives names a file of the key that has been written since. */
  readonly watch: (task: Task) => () => string | undefined
  /** To be called whenever files may have been written anywhere. */
  readonly forgetFiles: () => void
  /** In its place, where only one task's outputs were. */
  readonly noteRestored: (area: OutputArea) => void
  /** Spares a look at a task's outputs, or stands for a restore that a dry run does not make. */
  readonly assumeOutputs: (area: OutputArea, files: Files, trail: Trail) => void
}

interface Surroundings {
  readonly host: HostFacts
  /** What the caller adds to the scripts' environment. */
  readonly env: Environment | undefined
  readonly trees: Trees
  readonly disk: Disk
  readonly installed: () => Installed
}

export const commandsOf = ({ steps }: Task): string => digestOfJson(steps.map(({ event, command }) => [event, command]))

const digestOfAll = (readings: readonly Reading[]): string =>
  digestOfJson(readings.map((one) => contentsOf(one.files())))

export function makeKeys(project: Project, plan: PipelinePlan, { host, trees, disk, ...around }: Surroundings): Keys {
  const platform = platformDigest(project, host)
  const edgesOf = packageGraph(project, trees)
  const unlocked = digestOfJson(unlockedIdentities(trees))
  const keys = new Map<Task, string>()
  // All that is worked out from readings goes when one of them changes.
  const digesters = new Map<string, (node: PackageNode) => string>()
  const builtDigesters = new Map<string, (workspace: Workspace) => string>()
  let resultOf: ((task: Task) => string) | undefined
  const readings = openReadings(() => {
    digesters.clear()
    builtDigesters.clear()
    resultOf = undefined
  })
  const sources = keySources(project, plan.pipeline, disk, readings)
  const partsOfDefinition = definitionParts(project, host, around.env, sources.definitionOf)
  const partsOfWorkspace = (workspace: Workspace, script: string): Part[] => {
    const parts = [...partsOfDefinition(workspace, script)]
    sources
      .inputs(workspace, script)
      .files()
      .forEach(({ content }, path) => void parts.push([`file ${path}`, content]))
    return parts
  }
  const sharedBy = ({ workspace, script }: Task): Reading[] => [
    ...sources.inherited(workspace, !sources.inputs(workspace, script).files().has("tsconfig.json")),
    ...sources.named(workspace, script)
  ]
  const sharedParts = (task: Task): Part[] =>
    sharedBy(task).flatMap((reading) =>
      contentsOf(reading.files()).flatMap(([name, digest]): Part[] => {
        const path = joinLocation(locationOf(task.workspace.path, reading.folder), name)
        const isExcluded = sources.definitionOf(task.workspace, task.script)?.inputs.verdict(path) === false
        return isExcluded ? [] : [[`shared ${path}`, digest]]
      })
    )

  const toolsRunBy = siblingTools(project.workspaces)
  const edgesFor = ({ workspace, script }: Task): PackageEdge[] => [
    ...toolsRunBy(workspace, script).map(
      (tool): PackageEdge => [tool.name, { kind: "workspace", workspace: tool, edges: () => edgesOf(tool) }]
    ),
    ...edgesOf(workspace)
  ]
  /** Those whose builds a task may load. A tool that depends on the workspace would bring in the task's own outputs. */
  const siblingsFor = ({ workspace, script }: Task): Workspace[] => [
    ...plan.siblingsOf(workspace),
    ...toolsRunBy(workspace, script).filter((tool) => !allBelow([tool], plan.siblingsOf).includes(workspace))
  ]

  const contentOf = (node: PackageNode, script: string): string => {
    if (node.kind === "pinned") return node.identity
    if (node.kind === "folder") return digestOfAll([sources.linkedFolder(node.path)])
    return digestOfJson(partsOfWorkspace(node.workspace, script))
  }
  const sourcesOf = (node: PackageNode, script: string): string =>
    remember(digesters, script, () =>
      closureDigests<PackageNode>((one) => ({ content: contentOf(one, script), edges: one.edges() }))
    )(node)

  const partsOfTask = (task: Task): Map<string, string> => {
    const { workspace, script, steps } = task
    const parts = new Map([
      ["identity", digestOfJson([workspace.name, workspace.location, script])],
      ["script", commandsOf(task)],
      ["arguments", digestOfJson(steps.flatMap(({ args }) => args))],
      ["platform", platform],
      ["patches", digestOfAll(sources.patches)],
      ["installed", around.installed().digestFor(workspace)],
      ...sharedParts(task),
      ...partsOfWorkspace(workspace, script)
    ])
    const packages: Part[] = []
    for (const [name, node] of edgesFor(task)) {
      if (node.kind === "pinned") packages.push([name, sourcesOf(node, script)])
      else parts.set(`sibling ${name}`, sourcesOf(node, script))
    }
    const scripts = buildScriptsFor(plan.pipeline, workspace, script)
    for (const sibling of siblingsFor(task)) parts.set(`built ${sibling.name}`, builtOf(sibling, scripts))
    return parts.set("packages", digestOfJson([packages, unlocked]))
  }
  const builtOf = (workspace: Workspace, scripts: readonly string[]): string =>
    remember(builtDigesters, JSON.stringify(scripts), () =>
      closureDigests<Workspace>((one) => ({
        content: digestOfAll(sources.built(one, scripts)),
        edges: plan.siblingsOf(one).map((sibling) => [sibling.name, sibling])
      }))
    )(workspace)

  // A key does not say what its task left on disk this time, and a task that is not cached has no key.
  const resultDigests = (): ((task: Task) => string) =>
    closureDigests<Task>((task) => ({
      content: isIdle(task)
        ? ""
        : remember(keys, task, () => keyOf(partsOfTask(task))) +
          digestOfAll(sources.outputs(task.workspace, task.script)),
      edges: plan.prerequisitesOf(task).map((one) => [one.id, one])
    }))

  const readingsOf = (task: Task): Set<Reading> => {
    const { workspace, script } = task
    const scripts = buildScriptsFor(plan.pipeline, workspace, script)
    const nodes = allBelow(targetsOf(edgesFor(task)), (node) => targetsOf(node.edges()))
    return new Set([
      sources.inputs(workspace, script),
      ...sharedBy(task),
      ...sources.patches,
      ...nodes.flatMap((node) => (node.kind === "folder" ? sources.linkedFolder(node.path) : [])),
      ...nodes.flatMap((node) => (node.kind === "workspace" ? sources.inputs(node.workspace, script) : [])),
      ...allBelow(siblingsFor(task), plan.siblingsOf).flatMap((sibling) => sources.built(sibling, scripts)),
      ...allBelow(plan.prerequisitesOf(task), plan.prerequisitesOf).flatMap((one) =>
        sources.outputs(one.workspace, one.script)
      )
    ])
  }

  const currentKey = (task: Task): TaskKey => {
    if (readings.isAnyDoubted()) for (const reading of readingsOf(task)) reading.files()
    const parts = partsOfTask(task)
    for (const prerequisite of plan.prerequisitesOf(task)) {
      resultOf ??= resultDigests()
      parts.set(`task ${prerequisite.id}`, resultOf(prerequisite))
    }
    return { key: keyOf(parts), parts }
  }

  return {
    forgetFiles: () => void readings.doubt(),
    noteRestored: ({ workspace, script, globs }) => {
      if (leavesFolder(globs) || workspace === project.root) return void readings.doubt()
      // A result is stored only if its script left the task's own inputs alone.
      const untouched = sources.inputs(workspace, script)
      const isBeside = ({ folder }: Reading): boolean => folder === workspace.path
      const doubted = readings.doubt((one) => one !== untouched && (isBeside(one) || sources.reachesOut(one)))
      // With none left in doubt, later keys need not go through all that they rest on.
      for (const reading of doubted) if (isBeside(reading)) reading.files()
    },
    assumeOutputs: (area, files, trail) => {
      for (const one of sources.outputs(area.workspace, area.script))
        one.assume(ownShare(disk.owners, area, files), trail)
    },
    keyFor: (task) => {
      const current = currentKey(task)
      keys.set(task, current.key)
      return current
    },
    guessFor: (task) => currentKey(task).key,
    watch: (task) => {
      const before = [...readingsOf(task)].map((reading) => [reading, reading.files()] as const)
      return () => {
        readings.doubt()
        for (const [reading, files] of before) {
          const path = firstChange(files, reading.files())
          if (path !== undefined) return joinLocation(locationOf(task.workspace.path, reading.folder), path)
        }
        return undefined
      }
    }
  }
}

import { existsSync, readFileSync } from "node:fs"
import { locationOf } from "../../model/location.ts"
import { own, remember } from "../../model/records.ts"
import { declaredPatchFiles, patchFolders } from "../../project/patches/patches.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { unlessAbsent } from "../../system/files/absent.ts"
import { digestOf } from "../../system/files/digest.ts"
import type { HostFacts } from "../../system/host/host.ts"
import { configuredEnvironment } from "../scripts/environment.ts"
import { settingVariables } from "../scripts/setup.ts"
import { compileGlobs, type GlobSet } from "../tasks/globs.ts"
import type { PipelinePlan } from "../tasks/plan-pipeline.ts"
import { isIdle, type Task } from "../tasks/task.ts"
import { closureDigests } from "./closure-digest.ts"
import { digestOfJson } from "./digests.ts"
import { digestInputs, type InputRules, type Sources } from "./inputs.ts"
import { type KeyParts, keyOf, namedVariables } from "./key-parts.ts"
import { listOutputs } from "./outputs.ts"
import { type PackageNode, packageGraph, type Trees, unlockedIdentities } from "./package-graph.ts"

export interface TaskKey {
  readonly key: string
  readonly parts: KeyParts
}

/** All of these read files, and throw where that fails. */
export interface Keys {
  /** To be asked when the task is about to start: what it depends on may have written its inputs. */
  readonly keyFor: (task: Task) => TaskKey
  /** An input of the task that is no longer as it was when its key was made. */
  readonly changedInput: (task: Task, parts: KeyParts) => string | undefined
  /** To be called whenever files may have been written. */
  readonly forgetFiles: () => void
  /** What the workspace's tasks other than this one write. */
  readonly otherOutputs: (workspace: Workspace, script: string) => GlobSet[]
}

type Digester<N> = (node: N) => string

const nothing = compileGlobs([])
const everything: InputRules = { inputs: nothing, hasDefaultInputs: true, outputs: nothing, otherOutputs: [] }

/** The lockfile shows nothing of what patch-package does, nor of a patch that was edited since the last install. */
function patchesOf(project: Project, sources: Sources): [string, string][] {
  const rules = { ...everything, inputs: compileGlobs(["**/*.patch"]), hasDefaultInputs: false }
  const patches = patchFolders(project)
    .filter((folder) => existsSync(folder))
    .map((folder) => [locationOf(project.root.path, folder), [...digestInputs(folder, rules, sources)]])
  for (const file of declaredPatchFiles(project.root)) {
    patches.push([locationOf(project.root.path, file), digestOf(unlessAbsent(() => readFileSync(file)) ?? "")])
  }
  return patches.length === 0 ? [] : [["patches", digestOfJson(patches)]]
}

export function makeKeys(project: Project, plan: PipelinePlan, host: HostFacts, trees: Trees, sources: Sources): Keys {
  const { definitionOf, scripts } = plan.pipeline
  const { settings } = project.config
  const env = configuredEnvironment(host, settingVariables(host, project.config))
  const runtime = [host.runtime, host.nodeVersion.split(".")[0], settings["script-shell"], settings["node-options"]]
  const platform = digestOfJson([host.os, host.cpu, host.libc(), ...runtime])
  const edgesOf = packageGraph(project, trees)
  const unlocked = digestOfJson(unlockedIdentities(trees))
  const patches = patchesOf(project, sources)
  const ownParts = new Map<string, [string, string][]>()
  const keys = new Map<Task, string>()

  const otherOutputs = (workspace: Workspace, script: string): GlobSet[] =>
    scripts.flatMap((other) => {
      const applies = other !== script && own(workspace.manifest.scripts, other) !== undefined
      return applies ? (definitionOf(workspace, other)?.outputs ?? []) : []
    })

  /** A workspace without the script is used as it stands, so all its files count whatever `inputs` says. */
  const partsOfWorkspace = (workspace: Workspace, script: string): [string, string][] =>
    remember(ownParts, `${workspace.location}#${script}`, () => {
      const definition =
        own(workspace.manifest.scripts, script) === undefined ? undefined : definitionOf(workspace, script)
      const rules = { ...(definition ?? everything), otherOutputs: otherOutputs(workspace, script) }
      const files = [...digestInputs(workspace.path, rules, sources)]
      return [
        ["definition", digestOfJson([rules.inputs.written, rules.hasDefaultInputs, rules.outputs.written])],
        ...namedVariables(definition?.env ?? [], env, host.os),
        ...files.map(([path, digest]): [string, string] => [`file ${path}`, digest])
      ]
    })

  const contentOf = (node: PackageNode, script: string): string => {
    if (node.kind === "pinned") return node.identity
    return digestOfJson(
      node.kind === "folder"
        ? [...digestInputs(node.path, everything, sources)]
        : partsOfWorkspace(node.workspace, script)
    )
  }
  const reachDigesters = new Map<string, Digester<PackageNode>>()
  const reachOf = (node: PackageNode, script: string): string =>
    remember(reachDigesters, script, () =>
      closureDigests<PackageNode>((one) => ({ content: contentOf(one, script), edges: one.edges() }))
    )(node)

  const outputsOnDisk = (workspace: Workspace, script: string): string =>
    digestOfJson(listOutputs(workspace.path, definitionOf(workspace, script)?.outputs ?? nothing, sources.digestFile))
  const builtDigesters = new Map<string, Digester<Workspace>>()
  const builtOf = (workspace: Workspace, script: string): string =>
    remember(builtDigesters, script, () =>
      closureDigests<Workspace>((one) => ({
        content: outputsOnDisk(one, script),
        edges: plan.siblingsOf(one).map((sibling) => [sibling.name, sibling])
      }))
    )(workspace)

  const partsOfTask = ({ workspace, script, steps }: Task): Map<string, string> => {
    const parts = new Map([
      ["identity", digestOfJson([workspace.name, workspace.location, script])],
      ["script", digestOfJson(steps.map(({ event, command }) => [event, command]))],
      ["arguments", digestOfJson(steps.flatMap(({ args }) => args))],
      ["platform", platform],
      ...patches,
      ...partsOfWorkspace(workspace, script)
    ])
    const packages: [string, string][] = []
    for (const [name, node] of edgesOf(workspace)) {
      if (node.kind === "pinned") packages.push([name, reachOf(node, script)])
      else parts.set(`sibling ${name}`, reachOf(node, script))
    }
    // Without dependsOn nothing makes sure that its dependencies are built, so what they hold now is an input.
    const unbuilt = definitionOf(workspace, script)?.dependsOn ? [] : plan.siblingsOf(workspace)
    for (const sibling of unbuilt) parts.set(`built ${sibling.name}`, builtOf(sibling, script))
    return parts.set("packages", digestOfJson([packages, unlocked]))
  }

  // A task that is not cached may do something else each time, so it is known by what it left behind.
  const resultOf = closureDigests<Task>((task) => {
    const key = keys.get(task)
    if (key !== undefined) return { content: key, edges: [] }
    const content = isIdle(task) ? "" : keyOf(partsOfTask(task)) + outputsOnDisk(task.workspace, task.script)
    return { content, edges: plan.prerequisitesOf(task).map((one) => [one.id, one]) }
  })

  return {
    otherOutputs,
    forgetFiles: () => ownParts.clear(),
    keyFor: (task) => {
      const parts = partsOfTask(task)
      for (const prerequisite of plan.prerequisitesOf(task)) {
        parts.set(`task ${prerequisite.id}`, resultOf(prerequisite))
      }
      const key = keyOf(parts)
      keys.set(task, key)
      return { key, parts }
    },
    changedInput: ({ workspace, script }, parts) => {
      const now = new Map(partsOfWorkspace(workspace, script))
      const isChanged = (name: string): boolean => name.startsWith("file ") && parts.get(name) !== now.get(name)
      return [...parts.keys(), ...now.keys()].find(isChanged)?.slice("file ".length)
    }
  }
}

// The readings that keys are made from.

import { join, sep } from "node:path"
import { isOutside, locationOf } from "../../model/location.ts"
import { own, remember } from "../../model/records.ts"
import { declaredPatchFiles, patchFolders } from "../../project/patches/patches.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { scriptsOf } from "../../project/workspaces/scripts.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { foldersFrom } from "../../system/files/folders.ts"
import { compileGlobs, type GlobSet } from "../tasks/globs.ts"
import { filesNamedBy } from "../tasks/named-files.ts"
import type { Pipeline, TaskDefinition } from "../tasks/pipeline.ts"
import { undeclaredBuild } from "./built.ts"
import { inheritedInputs, inheritedSettings, withBases } from "./implicit-inputs.ts"
import { type InputRules, readFiles, readInputs, type Sources } from "./inputs.ts"
import { type OutputOwners, ownerOf } from "./output-owners.ts"
import { listOutputs, type OutputArea } from "./outputs.ts"
import type { Files, Reading, Readings, Trail } from "./readings.ts"

export interface Disk extends Sources {
  readonly owners: OutputOwners
  readonly areaOf: (workspace: Workspace, script: string, globs: GlobSet) => OutputArea
}

export interface KeySources {
  /** Undefined for a workspace without the script: it is used as it stands, so all its files count. */
  readonly definitionOf: (workspace: Workspace, script: string) => TaskDefinition | undefined
  readonly inputs: (workspace: Workspace, script: string) => Reading
  readonly linkedFolder: (path: string) => Reading
  /** What tools find in the folders from a workspace up to the root. */
  readonly inherited: (workspace: Workspace, needsTsconfig: boolean) => Reading[]
  /** The files outside a workspace that one of its scripts names. */
  readonly named: (workspace: Workspace, script: string) => Reading[]
  readonly patches: readonly Reading[]
  readonly outputs: (workspace: Workspace, script: string) => Reading[]
  /** The outputs of these scripts, and what a build outside the pipeline left. */
  readonly built: (workspace: Workspace, scripts: readonly string[]) => Reading[]
  /** Whether a reading may hold files of a folder other than its own. */
  readonly reachesOut: (reading: Reading) => boolean
}

const nothing = compileGlobs([])
const everything: InputRules = { inputs: nothing, hasDefaultInputs: true, outputs: nothing, otherOutputs: [] }
const patchRules: InputRules = { ...everything, inputs: compileGlobs(["**/*.{patch,diff}"]), hasDefaultInputs: false }

export const leavesFolder = ({ searches }: GlobSet): boolean => searches.some(({ base }) => isOutside(base))

/** Without what other tasks made in a folder that they share. */
export function ownShare(owners: OutputOwners, area: OutputArea, files: Files): Files {
  const owner = ownerOf(owners, area)
  return new Map([...files].filter(([path, { content }]) => owner(path, content) !== "another task"))
}

export function keySources(project: Project, pipeline: Pipeline, disk: Disk, readings: Readings): KeySources {
  const outward = new Set<Reading>()
  const marked = (reading: Reading, isOutward: boolean): Reading => {
    if (isOutward) outward.add(reading)
    return reading
  }
  const definitions = new Map<string, TaskDefinition | undefined>()
  const definitionOf: KeySources["definitionOf"] = (workspace, script) =>
    remember(definitions, `${workspace.location}#${script}`, () =>
      own(scriptsOf(workspace), script) === undefined ? undefined : pipeline.definitionOf(workspace, script)
    )
  const outputsOf = (workspace: Workspace, except?: string): GlobSet[] =>
    pipeline.scripts.flatMap((script) => {
      const globs = script === except ? undefined : definitionOf(workspace, script)?.outputs
      return globs?.searches.length ? [globs] : []
    })
  const listing = (workspace: Workspace, script: string, globs: GlobSet | undefined): Reading[] => {
    if (!globs?.searches.length) return []
    const reading = readings.of(`outputs ${workspace.location}#${script}`, workspace.path, (trail) => {
      const area = disk.areaOf(workspace, script, globs)
      return ownShare(disk.owners, area, listOutputs(area, trail).found)
    })
    return [marked(reading, leavesFolder(globs) || workspace === project.root)]
  }
  const outputs: KeySources["outputs"] = (workspace, script) =>
    listing(workspace, script, definitionOf(workspace, script)?.outputs)
  const undeclared = new Map<Workspace, GlobSet>()
  const named = new Map<string, Reading[]>()
  const top = join(project.root.path, sep)
  return {
    definitionOf,
    outputs,
    inputs: (workspace, script) => {
      const rules = definitionOf(workspace, script) ?? everything
      const reading = readings.of(`inputs ${workspace.location}#${script}`, workspace.path, (trail) =>
        readInputs(workspace.path, { ...rules, otherOutputs: outputsOf(workspace, script) }, disk, trail)
      )
      return marked(reading, leavesFolder(rules.inputs) || workspace === project.root)
    },
    linkedFolder: (path) => readings.of(`folder ${path}`, path, (trail) => readInputs(path, everything, disk, trail)),
    inherited: (workspace, needsTsconfig) =>
      foldersFrom(workspace.path)
        .slice(1)
        .filter((folder) => (folder + sep).startsWith(top))
        .map((folder) =>
          readings.of(
            `inherited ${needsTsconfig} ${folder}`,
            folder,
            (trail) =>
              new Map([
                ...readFiles(inheritedInputs(folder, needsTsconfig, disk, trail), () => false, disk, trail),
                ...inheritedSettings(folder, trail)
              ])
          )
        ),
    named: (workspace, script) =>
      remember(named, `${workspace.location}#${script}`, () => {
        const written = definitionOf(workspace, script)?.outputs
        const names = filesNamedBy(workspace, script).filter((name) => !written?.verdict(name))
        if (names.length === 0) return []
        const read = (trail: Trail): Files =>
          readFiles(withBases(workspace.path, names, disk), () => false, disk, trail)
        return [marked(readings.of(`named ${workspace.location}#${script}`, workspace.path, read), true)]
      }),
    patches: [
      ...patchFolders(project).map((folder) =>
        readings.of(`patches ${folder}`, folder, (trail) => readInputs(folder, patchRules, disk, trail))
      ),
      readings.of("declared patches", project.root.path, (trail) => {
        const files = declaredPatchFiles(project.root).map(
          (file) => [locationOf(project.root.path, file), file] as const
        )
        return readFiles(new Map(files), () => false, disk, trail)
      })
    ],
    built: (workspace, scripts) => [
      ...scripts.flatMap((script) => outputs(workspace, script)),
      ...listing(
        workspace,
        "",
        remember(undeclared, workspace, () => undeclaredBuild(workspace, outputsOf(workspace), disk.git))
      )
    ],
    reachesOut: (reading) => outward.has(reading)
  }
}

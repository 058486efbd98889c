import { readFileSync } from "node:fs"
import { join } from "node:path"
import * as Schema from "effect/Schema"
import { bestEffort } from "../../model/best-effort.ts"
import { ManifestError, messageOf } from "../../model/errors.ts"
import { isObject, remember } from "../../model/records.ts"
import { didYouMean } from "../../model/suggest.ts"
import { decodeField } from "../../project/manifest/manifest-schema.ts"
import { withAbsentWorkspaces } from "../../project/workspaces/absent.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { foldersByName, type Workspace } from "../../project/workspaces/workspace.ts"
import { buildInfoFiles } from "./build-info.ts"
import { compileGlobs, type GlobSet } from "./globs.ts"
import { fromWorkspace, isDefaultWord, mistakeIn, startsAtRoot } from "./written-globs.ts"

/** One entry of `dependsOn`: a script of the same workspace, of its dependencies, or of a named one. */
export interface Prerequisite {
  readonly of: "self" | "dependencies" | Workspace
  readonly script: string
  readonly field: string
}

export interface TaskDefinition {
  /** Undefined leaves the order to `workspaces-sort`. */
  readonly dependsOn: readonly Prerequisite[] | undefined
  readonly inputs: GlobSet
  /** Whether the workspace's own files count besides what `inputs` finds. */
  readonly hasDefaultInputs: boolean
  readonly outputs: GlobSet
  readonly outputsField: string
  readonly env: readonly string[]
  readonly cache: boolean
  /** A server or a watcher, which is not meant to end. It is never cached. */
  readonly persistent: boolean
}

export interface Pipeline {
  readonly definitionOf: (workspace: Workspace, script: string) => TaskDefinition | undefined
  /** Every script that has an entry, for some workspace or for all. */
  readonly scripts: readonly string[]
}

const Texts = Schema.optional(Schema.Array(Schema.NonEmptyString).annotations({ identifier: "a list of strings" }))

const WrittenEntry = Schema.Struct({
  dependsOn: Texts,
  inputs: Texts,
  outputs: Texts,
  env: Texts,
  cache: Schema.optional(Schema.Boolean),
  persistent: Schema.optional(Schema.Boolean)
}).annotations({ identifier: "an object", parseOptions: { onExcessProperty: "error" } })

export const invalidPipeline = (root: Workspace, field: string, problem: string, hint?: string): ManifestError =>
  new ManifestError({ code: "EPIPELINE", message: `Invalid "${field}": ${problem}`, file: root.file.path, hint })

/** With those that a partial checkout lacks, as in a Docker build: the root's pipeline still names them. */
function lockedWorkspaces(project: Project): readonly Workspace[] {
  const read = (): string => readFileSync(join(project.root.path, "package-lock.json"), "utf8")
  return bestEffort(() => withAbsentWorkspaces(project, JSON.parse(read())).workspaces) ?? []
}

/** Checks the root's `pipeline`. Throws a ManifestError that names the field at fault. */
export function readPipeline(project: Project): Pipeline {
  const { root, workspaces } = project
  const pipeline = root.manifest.pipeline ?? {}
  if (!isObject(pipeline)) throw invalidPipeline(root, "pipeline", "expected a map of scripts to their settings")
  const byName = new Map([["//", root], ...[root, ...workspaces].map((one) => [one.name, one] as const)])

  const parseTarget = (text: string, field: string): { readonly workspace?: Workspace; readonly script: string } => {
    const [, name, script = ""] = /^(?:([^#]*)#)?(.*)$/s.exec(text) ?? []
    if (script === "") throw invalidPipeline(root, field, `"${text}" names no script`)
    if (name === undefined) return { script }
    if (!byName.has(name)) for (const one of lockedWorkspaces(project)) remember(byName, one.name, () => one)
    const workspace = byName.get(name)
    if (workspace) return { workspace, script }
    throw invalidPipeline(root, field, `no workspace is named "${name}"`, didYouMean(name, byName.keys()))
  }

  const parsePrerequisite = (text: string, field: string): Prerequisite => {
    const isUpstream = text.startsWith("^")
    const { workspace, script } = parseTarget(isUpstream ? text.slice(1) : text, field)
    if (isUpstream && workspace) throw invalidPipeline(root, field, `"${text}" has both ^ and a workspace's name`)
    return { of: workspace ?? (isUpstream ? "dependencies" : "self"), script, field }
  }

  const parseGlobs = (globs: readonly string[], field: string): GlobSet => {
    for (const glob of globs) {
      const [problem, hint] = mistakeIn(glob) ?? []
      if (problem) throw invalidPipeline(root, field, `"${glob}" ${problem}`, hint)
    }
    try {
      return compileGlobs(globs)
    } catch (cause) {
      throw invalidPipeline(root, field, messageOf(cause))
    }
  }

  const parseEntry = (written: unknown, field: string): Partial<TaskDefinition> => {
    if (!isObject(written)) throw invalidPipeline(root, field, "expected an object")
    const { dependsOn, inputs, outputs, env, cache, persistent } = decodeField(
      WrittenEntry,
      written,
      root.file.path,
      field
    )
    return {
      ...(dependsOn && { dependsOn: dependsOn.map((text) => parsePrerequisite(text, `${field}.dependsOn`)) }),
      ...(inputs && {
        inputs: parseGlobs(
          inputs.filter((glob) => !isDefaultWord(glob)),
          `${field}.inputs`
        ),
        hasDefaultInputs: inputs.some(isDefaultWord) || inputs.every((glob) => glob.startsWith("!"))
      }),
      ...(outputs && { outputs: parseGlobs(outputs, `${field}.outputs`), outputsField: `${field}.outputs` }),
      ...(env && { env }),
      ...(cache !== undefined && { cache }),
      ...(persistent !== undefined && { persistent })
    }
  }

  const entries = new Map<string, Map<Workspace | undefined, Partial<TaskDefinition>>>()
  for (const [key, written] of Object.entries(pipeline)) {
    const field = `pipeline.${key}`
    if (key.startsWith("^")) throw invalidPipeline(root, field, "^ belongs in dependsOn")
    const { workspace, script } = parseTarget(key, field)
    remember(entries, script, () => new Map()).set(workspace, parseEntry(written, field))
  }

  const compiled = new Map<string, GlobSet>()
  const placed = (globs: GlobSet, workspace: Workspace): GlobSet => {
    if (!globs.written.some(startsAtRoot)) return globs
    const written = globs.written.map((glob) => fromWorkspace(glob, root, workspace))
    return remember(compiled, JSON.stringify(written), () => compileGlobs(written))
  }

  const siblings = foldersByName(workspaces)
  const completed = new Map<string, GlobSet>()
  const withBuildInfo = (outputs: GlobSet, workspace: Workspace, script: string): GlobSet =>
    remember(completed, `${workspace.location}#${script}`, () => {
      const files = outputs.searches.length > 0 ? buildInfoFiles(workspace, script, siblings) : []
      const implied = files.filter((file) => outputs.verdict(file) === undefined)
      if (implied.length === 0) return outputs
      const written = [...outputs.written, ...implied]
      return remember(compiled, JSON.stringify(written), () => compileGlobs(written))
    })

  const nothing = compileGlobs([])
  const defaults: TaskDefinition = {
    dependsOn: undefined,
    inputs: nothing,
    hasDefaultInputs: true,
    outputs: nothing,
    outputsField: "pipeline",
    env: [],
    cache: true,
    persistent: false
  }
  return {
    scripts: [...entries.keys()],
    definitionOf: (workspace, script) => {
      // The root's `build` usually just calls everyone else's, and caching that would restore none of their outputs.
      const shared = workspace === root && workspaces.length > 0 ? undefined : entries.get(script)?.get(undefined)
      const specific = entries.get(script)?.get(workspace)
      if (!shared && !specific) return undefined
      const merged = { ...defaults, ...shared, ...specific }
      const definition = {
        ...merged,
        inputs: placed(merged.inputs, workspace),
        outputs: withBuildInfo(placed(merged.outputs, workspace), workspace, script)
      }
      return definition.persistent ? { ...definition, cache: false } : definition
    }
  }
}

// The parts of a key that no file decides, and so hold for a whole run.
import { remember } from "../../model/records.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { scriptsOf } from "../../project/workspaces/scripts.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import type { Environment, HostFacts } from "../../system/host/host.ts"
import { configuredEnvironment } from "../scripts/environment.ts"
import { flagsForScripts } from "../scripts/exported-settings.ts"
import { settingVariables, variableOf } from "../scripts/setup.ts"
import { digestOfJson } from "./digests.ts"
import { implicitVariables } from "./implicit-inputs.ts"
import { namedVariables, type Part } from "./key-parts.ts"
import type { KeySources } from "./key-sources.ts"

export function platformDigest({ config: { settings } }: Project, host: HostFacts): string {
  const runtime = [host.runtime, host.nodeVersion.split(".")[0], settings["script-shell"], settings["node-options"]]
  return digestOfJson([host.os, host.cpu, host.libc(), ...runtime])
}

/** A script's pipeline entry and its variables. `added` is what the caller adds to the scripts' environment. */
export function definitionParts(
  { root, config }: Project,
  host: HostFacts,
  added: Environment | undefined,
  definitionOf: KeySources["definitionOf"]
): (workspace: Workspace, script: string) => Part[] {
  const env = { ...configuredEnvironment(host, settingVariables(host, config)), ...added }
  const forAll = [
    ...implicitVariables({ ...root.manifest, scripts: {} }),
    ...flagsForScripts(config, host.env.npm_command).map(variableOf)
  ]
  const byPatterns = new Map<string, Part[]>()
  const variablesFor = (workspace: Workspace, named: readonly string[]): Part[] => {
    const own = implicitVariables({ ...workspace.manifest, scripts: scriptsOf(workspace) })
    const patterns = [...new Set([...forAll, ...own]), ...named]
    return remember(byPatterns, JSON.stringify(patterns), () => namedVariables(patterns, env, host.os))
  }
  const byTask = new Map<string, Part[]>()
  return (workspace, script) =>
    remember(byTask, `${workspace.location}#${script}`, () => {
      const definition = definitionOf(workspace, script)
      const globs = [definition?.inputs.written, definition?.hasDefaultInputs, definition?.outputs.written]
      return [["definition", digestOfJson(globs)], ...(definition ? variablesFor(workspace, definition.env) : [])]
    })
}

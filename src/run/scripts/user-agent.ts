import { dependencyFields } from "../../model/manifest.ts"
import { productVersion } from "../../model/product.ts"
import { isObject } from "../../model/records.ts"
import { sourceOf } from "../../project/config/sources.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { isCatalogSpec, isWorkspaceSpec } from "../../project/workspaces/protocols.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import type { HostFacts } from "../../system/host/host.ts"

/** The npm that we stand in for, as guards that ask for a least version see it. */
export const npmVersion = "11.19.1"

type Named = Pick<Project, "config"> & Partial<Pick<Project, "root" | "workspaces">>

function namesUs({ file: { json } }: Workspace): boolean {
  const engines = [isObject(json.devEngines) ? json.devEngines.packageManager : undefined].flat()
  const names = engines.map((engine) => (isObject(engine) ? engine.name : undefined))
  return (
    /^ws-effect(?:@|$)/.test(String(json.packageManager)) || (names.includes("ws-effect") && !names.includes("npm"))
  )
}

/** Nested workspaces, groups and the protocols. */
function isBeyondNpm({ file: { json }, listedBy, groups }: Workspace): boolean {
  const specs = dependencyFields.flatMap((field) => (isObject(json[field]) ? Object.values(json[field]) : []))
  return (
    Boolean(listedBy) ||
    groups.length > 0 ||
    specs.some((spec) => typeof spec === "string" && (isWorkspaceSpec(spec) || isCatalogSpec(spec)))
  )
}

/** Guards and runners go by its first word, so that is npm wherever npm could have done the work. */
export function scriptUserAgent(host: HostFacts, { root, workspaces = [], config }: Named): string {
  const { settings, sources } = config
  const facts = new Map([
    ["npm-version", npmVersion],
    ["node-version", host.nodeVersion],
    ["platform", host.os],
    ["arch", host.cpu],
    ["workspaces", String(settings.workspaces === true || settings.workspace.length > 0)],
    ["ci", ""]
  ])
  // The variable is whoever started us speaking of themselves.
  const chosen = sourceOf(
    sources.filter(({ level }) => level !== "env"),
    "user-agent"
  )
    ?.values.get("user-agent")
    ?.at(-1)
  const [us, npm] = [`ws-effect/${productVersion}`, "npm/{npm-version}"]
  const machine = "node/{node-version} {platform} {arch} workspaces/{workspaces}"
  const leads = root !== undefined && (namesUs(root) || [root, ...workspaces].some(isBeyondNpm))
  const template = chosen || (leads ? `${us} ${npm} ${machine}` : `${npm} ${machine} ${us}`)
  return template.replace(/\{([\w-]+)\}/g, (whole, name: string) => facts.get(name) ?? whole).trim()
}

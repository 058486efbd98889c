import { posix } from "node:path"
import { originOf, scriptPolicyFor, scriptRules } from "../../install/rebuild/policy.ts"
import { declaredSpec, hasInstallScript } from "../../model/manifest.ts"
import { isEmpty, isObject, type JsonObject, objectAt, withoutKeys } from "../../model/records.ts"
import { withoutSpec } from "../../model/spec.ts"
import { follow, isSource, type Tree, type TreeNode } from "../../model/tree.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { type Directory, expandCatalog, isWorkspaceSpec } from "../../project/workspaces/protocols.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { mapSpecs, portableSpecs } from "../release/published-manifest.ts"
import type { DeployedAmendments } from "./amendments.ts"
import type { DeployPlan } from "./plan.ts"

const monorepoFields = [
  "workspaces",
  "workspaces-sort",
  "catalog",
  "catalogs",
  "pipeline",
  "overrides",
  "allowScripts",
  "packageExtensions",
  "patchedDependencies"
]
const developmentFields = ["devDependencies", "devEngines", "bundleDependencies", "bundledDependencies"]

/** An install runs these in source folders, where they would miss the dev dependencies that they build with. */
const buildEvents = ["prepublish", "preprepare", "prepare", "postprepare"]

const installEvents = ["preinstall", "install", "postinstall"]

const callsPatchPackage = /^\s*(?:(?:npx|npm exec|yarn|pnpm exec)\s+(?:-\S+\s+)*)?patch-package(?:[\s@][^;|&()`]*)?$/

/** Its patches are deployed as `patchedDependencies`, and the tool, a dev dependency as a rule, is not there to call. */
function withoutPatchPackage(scripts: JsonObject): JsonObject {
  const entries = Object.entries(scripts).flatMap(([event, line]) => {
    if (!installEvents.includes(event) || typeof line !== "string") return [[event, line]]
    const rest = line.split("&&").filter((command) => !callsPatchPackage.test(command))
    return rest.length > 0 ? [[event, rest.join("&&").trim()]] : []
  })
  return Object.fromEntries(entries)
}

export interface Move {
  readonly tree: Tree
  readonly directory: Directory
  readonly plan: DeployPlan
  readonly amendments: DeployedAmendments
}

/** The manifest of a source folder in its new place: for production only, and with paths to its siblings. */
export function deployedManifest({ tree, directory, plan }: Move, node: TreeNode, source: Workspace): JsonObject {
  const edges = new Map(node.edges.map((edge) => [edge.name, edge]))
  const portable = portableSpecs(directory, source)
  const { scripts } = source.file.json
  const json = mapSpecs(
    withoutKeys(source.file.json, [...monorepoFields, ...developmentFields]),
    (name, spec, field) => {
      const edge = edges.get(name)
      const target = follow(tree, edge?.to)
      const home = target && plan.copies.get(target)
      if (home !== undefined) return `file:${posix.relative(`/${plan.copies.get(node)}`, `/${home}`) || "."}`
      const isPeerBehindDev = field === "peerDependencies" && edge?.type === "dev"
      if (isPeerBehindDev && edge.spec === expandCatalog(directory, source, name, edge.declared)) {
        return portable(name, spec, field)
      }
      // The edge's spec is the one that the locked version answers to, after overrides and catalogs.
      return edge && !isWorkspaceSpec(edge.spec) ? edge.spec : portable(name, spec, field)
    }
  )
  return isObject(scripts) ? { ...json, scripts: withoutPatchPackage(withoutKeys(scripts, buildEvents)) } : json
}

/** Once the workspace is the root, nothing depends on it, so the rules in its scope move to the top, ahead of the rest. */
function overridesSeenFrom(workspace: string | undefined, root: Workspace): JsonObject | undefined {
  const overrides = objectAt(root.manifest, "overrides")
  const scope = Object.keys(overrides).find((key) => withoutSpec(key) === workspace)
  const inner = scope === undefined ? {} : withoutKeys(objectAt(overrides, scope), ["."])
  return isEmpty(overrides) ? undefined : { ...inner, ...withoutKeys(overrides, Object.keys(inner)) }
}

/** The root's overrides, without references to its other fields. One for a sibling has given way to a path. */
function portableOverrides({ directory, plan }: Move, root: Workspace): unknown {
  const homes = new Map(
    [...plan.copies].map(([node, home]) => [node.name, isSource(node) ? undefined : `file:${home}`])
  )
  const resolve = (name: string, rule: unknown): unknown => {
    if (isObject(rule)) {
      const nameIn = (key: string): string => (key === "." ? name : withoutSpec(key))
      return Object.fromEntries(Object.entries(rule).map(([key, inner]) => [key, resolve(nameIn(key), inner)]))
    }
    if (typeof rule !== "string") return undefined
    if (homes.has(name)) return homes.get(name)
    const referred = rule.startsWith("$") ? rule.slice(1) : undefined
    return expandCatalog(
      directory,
      root,
      referred ?? name,
      referred ? (declaredSpec(root.manifest, referred) ?? rule) : rule
    )
  }
  const [top] = plan.copies.keys()
  return resolve("", overridesSeenFrom(top?.kind === "workspace" ? top.name : undefined, root))
}

/** The root's rules, and the script policies that hung on a path or on being a workspace. */
function portableScriptRules({ plan }: Move, project: Project): JsonObject | undefined {
  const moved = [...plan.copies].flatMap(([node, home]) => {
    if (home === "" || !hasInstallScript(node.manifest)) return []
    const policy = node.kind === "workspace" ? "allowed" : scriptPolicyFor(project, originOf(node, []))
    return policy === "unreviewed" ? [] : [[`file:${home}`, policy === "allowed"]]
  })
  const rules = { ...scriptRules(project), ...Object.fromEntries(moved) }
  return isEmpty(rules) ? undefined : rules
}

/** What only a root may say, and the deployed workspace therefore takes over. */
export const rootFields = (move: Move, project: Project): JsonObject => ({
  overrides: portableOverrides(move, project.root),
  allowScripts: portableScriptRules(move, project),
  ...move.amendments.fields
})

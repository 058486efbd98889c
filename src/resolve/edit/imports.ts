import { UsageError } from "../../model/errors.ts"
import { npmNameOfJsr } from "../../model/jsr.ts"
import type { JsonObject } from "../../model/records.ts"
import { isAlias, isRegistrySpec, tryParseSpec } from "../../model/spec.ts"
import { installedName } from "../../project/manifest/declarations.ts"
import { findsMembersAtJsr } from "../../project/workspaces/deno-members.ts"
import { type Directory, isWorkspaceSpec } from "../../project/workspaces/protocols.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { specIn, withEntry } from "./dependencies.ts"

interface ImportEdit {
  /** What the package is installed as, which need not be the import's key. */
  readonly name: string
  readonly change: (json: JsonObject) => JsonObject
}

/** A member with only a deno.json is in no node_modules for Deno, which finds it by its `jsr:` name. */
function siblingImport(
  { byLocation }: Directory,
  { name, manifest, file }: Workspace,
  typed: string | undefined
): string {
  const range = typed === undefined || typed === "*" || isWorkspaceSpec(typed) ? undefined : typed
  const selector = range ?? (manifest.version ? `^${manifest.version}` : "*")
  if (!file.deno) return selector
  const root = byLocation.get("")
  if (npmNameOfJsr(name) && root && findsMembersAtJsr(root)) return `jsr:${selector}`
  const message = `${name} is a member with only a deno.json, which Deno would not load from node_modules`
  const hint = manifest.name
    ? "Deno finds it by its name, with no entry in imports."
    : 'Give the member another "name".'
  throw new UsageError({ code: "EUSAGE", message, file: file.path, hint })
}

/** Adds a dependency to a package that has only a deno.json. Throws a UsageError. */
export function declareImport(
  directory: Directory,
  target: Workspace,
  key: string,
  typed: string | undefined
): ImportEdit {
  const sibling = typed !== undefined && isAlias(typed) ? undefined : directory.byName.get(key)
  const known = installedName(target.file, key)
  if (typed === undefined && specIn(target.file.json, "dependencies", known) !== undefined) {
    return { name: known, change: (json) => json }
  }
  const text = sibling ? siblingImport(directory, sibling, typed) : (typed ?? "*")
  const spec = tryParseSpec(key, text, "/")
  const declared = isAlias(text) ? key : known
  const name = isAlias(text) && spec && isRegistrySpec(spec) ? spec.name : declared
  return { name, change: (json) => withEntry(json, "dependencies", declared, text) }
}

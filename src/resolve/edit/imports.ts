import { UsageError } from "../../model/errors.ts"
import { npmNameOfJsr } from "../../model/jsr.ts"
import type { JsonObject } from "../../model/records.ts"
import { isAlias, isRegistrySpec, tryParseSpec } from "../../model/spec.ts"
import { installedName } from "../../project/manifest/declarations.ts"
import { type Directory, isWorkspaceSpec } from "../../project/workspaces/protocols.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { specIn, withEntry } from "./dependencies.ts"

interface ImportEdit {
  /** What the package is installed as, which need not be the import's key. */
  readonly name: string
  readonly change: (json: JsonObject) => JsonObject
}

/** A member with only a deno.json is in no node_modules for Deno, which finds it by its `jsr:` name. */
function siblingImport({ name, manifest, file }: Workspace, typed: string | undefined): string {
  const range = typed === undefined || typed === "*" || isWorkspaceSpec(typed) ? undefined : typed
  const selector = range ?? (manifest.version ? `^${manifest.version}` : "*")
  if (!file.deno) return selector
  if (npmNameOfJsr(name)) return `jsr:${selector}`
  const message = `${name} is what this member is called, so it cannot be a package's name too`
  throw new UsageError({ code: "EUSAGE", message, file: file.path, hint: 'Give the member a "name" like @scope/name.' })
}

/** Adds a dependency to a package that has only a deno.json. Throws a UsageError. */
export function declareImport(
  { byName }: Directory,
  target: Workspace,
  key: string,
  typed: string | undefined
): ImportEdit {
  const sibling = typed !== undefined && isAlias(typed) ? undefined : byName.get(key)
  const known = installedName(target.file, key)
  if (typed === undefined && specIn(target.file.json, "dependencies", known) !== undefined) {
    return { name: known, change: (json) => json }
  }
  const text = sibling ? siblingImport(sibling, typed) : (typed ?? "*")
  const spec = tryParseSpec(key, text, "/")
  const declared = isAlias(text) ? key : known
  const name = isAlias(text) && spec && isRegistrySpec(spec) ? spec.name : declared
  return { name, change: (json) => withEntry(json, "dependencies", declared, text) }
}

// What keeps a package from being published, or from being installed afterwards, whatever the registry says.
import { ManifestError, WorkspaceError } from "../../model/errors.ts"
import { declaredDependencies, normalizeManifest } from "../../model/manifest.ts"
import type { JsonObject } from "../../model/records.ts"
import { isPrivate } from "../../project/workspaces/privacy.ts"
import { isCatalogSpec, isWorkspaceSpec } from "../../project/workspaces/protocols.ts"
import { type SiblingEdge, siblingGraph } from "../../project/workspaces/siblings.ts"
import type { Members, Workspace } from "../../project/workspaces/workspace.ts"

export function privateError(name: string, json: JsonObject, file: string): ManifestError {
  const [message, hint] = json.private
    ? [`${name} is marked as private`, 'Remove "private" to publish it.']
    : [`${name} has workspaces, which makes it private`, 'Set "private": false to publish it.']
  return new ManifestError({
    code: "EPRIVATE",
    message,
    file,
    hint: json.workspaces ? `${hint} For its workspaces, pass --ws.` : hint
  })
}

/** The siblings that whoever installs one of these packages must get from somewhere. */
export function runtimeSiblings(members: Members, packages: readonly Workspace[]): SiblingEdge[] {
  // A folder that is no workspace may name siblings all the same, so the graph is that of both.
  const known = new Set([members.root, ...members.workspaces])
  const outsiders = packages.filter((workspace) => !known.has(workspace))
  const widened = { root: members.root, workspaces: [...outsiders, ...members.workspaces] }
  const { edges } = siblingGraph(widened, { allowsAbsent: true })
  return packages
    .flatMap(({ location }) => edges.get(location) ?? [])
    .filter(
      ({ from, name, type }) =>
        type !== "dev" && type !== "peerOptional" && !from.manifest.bundleDependencies?.includes(name)
    )
}

/** Throws where a package, once published, could not be installed because of a sibling. */
export function checkSiblings(members: Members, packages: readonly Workspace[]): void {
  const [first, ...more] = runtimeSiblings(members, packages).filter(({ to }) => isPrivate(to))
  if (first) {
    throw new WorkspaceError({
      code: "EPRIVATEDEP",
      message: [first, ...more]
        .map(({ from, to }) => `${from.name} needs ${to.name} at run time, which is private`)
        .join("\n"),
      file: first.from.file.path,
      hint: "Publish it too, list it in bundleDependencies, or move it to devDependencies."
    })
  }
}

/** Throws where another tool has packed a manifest with specs that mean nothing outside its project. */
export function checkPortable(json: JsonObject, file: string): void {
  const local = declaredDependencies(normalizeManifest(json)).find(
    ({ type, spec }) => type !== "dev" && (isWorkspaceSpec(spec) || isCatalogSpec(spec))
  )
  if (!local) return
  throw new ManifestError({
    code: "EUNSUPPORTEDPROTOCOL",
    message: `The tarball asks for ${local.name}@${local.spec}, which nobody could install`,
    file,
    hint: "Make it with ws-effect pack, which rewrites such ranges."
  })
}

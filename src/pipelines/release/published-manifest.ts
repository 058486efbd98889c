import { ManifestError, messageOf } from "../../model/errors.ts"
import { expandJsr } from "../../model/jsr.ts"
import { type DependencyField, dependencyFields } from "../../model/manifest.ts"
import { isObject, type JsonObject } from "../../model/records.ts"
import { type ManifestFile, withContent } from "../../project/manifest/manifests.ts"
import {
  type Directory,
  expandCatalog,
  followWorkspaceSpec,
  isWorkspaceSpec
} from "../../project/workspaces/protocols.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { plainUtf8 } from "../../system/files/text.ts"

type SpecRewrite = (name: string, spec: string, field: DependencyField) => string

/** A manifest with every dependency passed through `rewrite`, in the same order. */
export function mapSpecs(json: JsonObject, rewrite: SpecRewrite): JsonObject {
  const fields = dependencyFields.flatMap((field) => {
    const specs = json[field]
    if (!isObject(specs)) return []
    const entries = Object.entries(specs).map(([name, spec]) => [name, rewrite(name, String(spec), field)])
    return [[field, Object.fromEntries(entries)]]
  })
  return { ...json, ...Object.fromEntries(fields) }
}

function portableJsr(name: string, spec: string, { file }: Workspace): string {
  try {
    return expandJsr(name, spec)
  } catch (cause) {
    throw new ManifestError({ code: "EINVALIDSPEC", message: messageOf(cause), file: file.path, cause })
  }
}

/** The rewrite that turns `workspace:`, `catalog:` and `jsr:` into specs that any package manager reads. */
export const portableSpecs =
  (directory: Directory, from: Workspace): SpecRewrite =>
  (name, written, field) => {
    const spec = expandCatalog(directory, from, name, written)
    if (!isWorkspaceSpec(spec)) return portableJsr(name, spec, from)
    const { target, range } = followWorkspaceSpec(directory, from, name, spec)
    const { version } = target.manifest
    const follows = ["*", "^", "~"].includes(range)
    if (follows && !version && field !== "devDependencies" && !from.manifest.bundleDependencies?.includes(name)) {
      const message = `${from.name} asks for ${name}@${spec}, but the workspace ${target.name} has no version`
      throw new ManifestError({ code: "ENOVERSION", message, file: target.file.path })
    }
    const followed = version ? range.replace("*", "") + version : "*"
    const selector = follows ? followed : range
    return target.name === name ? selector : `npm:${target.name}@${selector}`
  }

/** A package's manifest as it leaves the project: in its own formatting, but in UTF-8. Nothing is written. */
export const publishedManifest = (directory: Directory, from: Workspace): ManifestFile => ({
  ...withContent(from.file, {
    ...mapSpecs(from.file.json, portableSpecs(directory, from)),
    patchedDependencies: undefined
  }),
  encoding: plainUtf8
})

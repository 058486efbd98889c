// Turns what the user typed after `install` into names and specs.

import { existsSync } from "node:fs"
import { resolve } from "node:path"
import * as Effect from "effect/Effect"
import { attempt, type Failure, ResolveError } from "../../model/errors.ts"
import { isJsrSpec } from "../../model/jsr.ts"
import { isSafeName, isTarballPath, locationOf, nameOfFolder } from "../../model/location.ts"
import { declaredDependencies, declaredSpec } from "../../model/manifest.ts"
import { redact } from "../../model/redact.ts"
import { isRegistrySpec, parseArgument, type RegistrySpec, tryParseSpec, withSelector } from "../../model/spec.ts"
import type { Downloads } from "../../packages/fetch/downloads.ts"
import type { Registry } from "../../packages/registry/registry.ts"
import { Manifests } from "../../project/manifest/manifests.ts"
import { everyPackage, type Project } from "../../project/workspaces/project.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { ProjectFiles } from "../../system/files/project-files.ts"
import type { Host } from "../../system/host/host.ts"
import { makeChooser } from "../ideal/choose.ts"
import { slotOf } from "../ideal/draft.ts"

export interface Addition {
  readonly name: string
  /** The spec to declare in a package; undefined for a bare name, which keeps the spec that it has. */
  readonly specFor: (dependent: Workspace) => string | undefined
}

/** `a/b` is short for a hosted repository, but not where it is a workspace's folder or a tarball that is there. */
function isBarePath({ cwd, workspaces }: Project, argument: string): boolean {
  if (!/^\w[^:@#]*\/[^:@#]+$/.test(argument)) return false
  const path = resolve(cwd, argument)
  return isTarballPath(path) ? existsSync(path) : workspaces.some((workspace) => workspace.path === path)
}

/** Like a bare name, it keeps the range of a dependent that has this very package. */
const bareJsrAddition = (name: string, text: string, spec: RegistrySpec): Addition => ({
  name,
  specFor: ({ file: { manifest } }) => {
    const selector = declaredSpec(manifest, spec.name)
    const declared = declaredSpec(manifest, name) ?? withSelector(text, selector ?? "*")
    const present = tryParseSpec(name, declared, "/")
    return present && isRegistrySpec(present) && present.name === spec.name ? declared : text
  }
})

/** Whether a name is new to a package that has it in another case. Only one of the two will be in the tree. */
const hasNamesake = ({ manifest }: Workspace, name: string): boolean =>
  declaredSpec(manifest, name) === undefined &&
  declaredDependencies(manifest).some((other) => slotOf(other.name) === slotOf(name))

export const parseAddition = (
  project: Project,
  downloads: Downloads,
  argument: string
): Effect.Effect<Addition, Failure, Manifests | Registry | Host> =>
  Effect.gen(function* () {
    const fixed = (name: string, spec: string | undefined): Addition => ({ name, specFor: () => spec })
    const [, protocolName, protocolSpec] = /^(@?[^@]+)@((?:workspace|catalog):.*)$/.exec(argument) ?? []
    if (protocolName !== undefined) return fixed(protocolName, protocolSpec)

    const { settings } = project.config
    const isSiblingName = (name: string): boolean => project.workspaces.some((workspace) => workspace.name === name)
    const meant = isBarePath(project, argument) ? `./${argument}` : argument
    const { name: typedName, text, spec } = yield* attempt(() => parseArgument(meant, project.cwd), ResolveError)
    if (isRegistrySpec(spec)) {
      const name = typedName ?? spec.name
      if (isJsrSpec(text) && spec.selector === "*") return bareJsrAddition(name, text, spec)
      const isBare = text === "" || text === "*"
      // An optional peer is not installed, so the tree will not say which version to save.
      const isAbsentPeer = isBare && settings["save-peer"] && settings["save-optional"] && !isSiblingName(name)
      const isOpen = spec.kind === "range" && spec.selector === "*" && !isSiblingName(name)
      const mayBeHidden = isOpen && everyPackage(project).some((each) => hasNamesake(each, name))
      const typed = isBare ? undefined : text
      if (spec.kind === "range" && !isAbsentPeer && !mayBeHidden) return fixed(name, typed)
      const { manifest } = yield* Effect.scoped(
        Effect.flatMap(
          makeChooser(project.config, () => {}),
          ({ choose }) => choose(spec)
        )
      )
      const range = (settings["save-exact"] ? "" : settings["save-prefix"]) + manifest.version
      if (isAbsentPeer) return fixed(name, range)
      if (mayBeHidden) {
        const saved = name === spec.name ? range : `npm:${spec.name}@${range}`
        return { name, specFor: (dependent) => (hasNamesake(dependent, name) ? saved : typed) }
      }
      if (isJsrSpec(text)) return fixed(name, withSelector(text, manifest.version ?? spec.selector))
      return fixed(name, name === spec.name ? manifest.version : `npm:${spec.name}@${manifest.version}`)
    }
    if (spec.kind !== "folder") {
      const name = typedName ?? (yield* downloads.inspect("package", spec)).manifest.name
      if (name === undefined || !isSafeName(name)) {
        const message = redact(`The package at ${argument} has no usable name`)
        return yield* new ResolveError({ code: "EINVALIDPACKAGENAME", message, hint: "Give it one, as in name@spec." })
      }
      if (spec.kind === "git" || spec.kind === "url") return fixed(name, spec.kind === "git" ? spec.saved : spec.url)
      return { name, specFor: ({ path }) => `file:${locationOf(path, spec.path)}` }
    }
    const folder = yield* (yield* ProjectFiles).realPath(spec.path)
    const file = yield* (yield* Manifests).read(folder)
    if (!file) {
      return yield* new ResolveError({ code: "ENOENT", message: `There is no package in ${argument}`, file: folder })
    }
    const name = typedName ?? (file.manifest.name || nameOfFolder(folder))
    const isSibling = project.workspaces.some((workspace) => workspace.path === folder && workspace.name === name)
    return isSibling ? fixed(name, "*") : { name, specFor: ({ path }) => `file:${locationOf(path, folder)}` }
  })

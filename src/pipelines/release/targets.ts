import * as Effect from "effect/Effect"
import {
  attempt,
  ConfigError,
  ManifestError,
  type SystemError,
  UsageError,
  type WorkspaceError
} from "../../model/errors.ts"
import { isSafeName } from "../../model/location.ts"
import { registryFor } from "../../packages/registry/addresses.ts"
import type { Config } from "../../project/config/config.ts"
import type { Manifests } from "../../project/manifest/manifests.ts"
import { isPrivate } from "../../project/workspaces/privacy.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { Host } from "../../system/host/host.ts"
import { destinationFor } from "./destination.ts"
import { packagesAt } from "./packages.ts"
import { identityOf } from "./tarball.ts"

/** A published package to act on. */
export interface Target {
  readonly name: string
  readonly registry: string
  /** A version or a range. For one of the project's own packages, its version unless another was given. */
  readonly selector: string | undefined
}

/** The package of `name[@selector]`. Throws a UsageError. */
export function namedTarget(config: Config, spec: string): Target {
  const [, name = "", selector] = /^(@?[^@]+)(?:@(.*))?$/s.exec(spec) ?? []
  if (!isSafeName(name) || /[\s<>=^|]/.test(name)) {
    throw new UsageError({ code: "EINVALIDPACKAGENAME", message: `"${name}" is not a package name` })
  }
  return { name, registry: registryFor(config, name), selector }
}

/** The public packages of the selection, each in the registry that it is published to. */
export const selectedTargets = (
  project: Project,
  selector: string | undefined
): Effect.Effect<Target[], UsageError | ConfigError | ManifestError | WorkspaceError | SystemError, Host | Manifests> =>
  Effect.gen(function* () {
    const packages = (yield* packagesAt(project, [])).filter((workspace) => !isPrivate(workspace))
    if (packages.length === 0) {
      const hint = "Name a package, or select workspaces with --ws or -w."
      return yield* new UsageError({ code: "EUSAGE", message: "No public package is selected", hint })
    }
    const targets = (): Target[] =>
      packages.map(({ file: { json, path } }) => {
        const identity = identityOf(json, path)
        const { registry } = destinationFor(project.config, json, identity, path)
        return { name: identity.name, registry, selector: selector ?? identity.version }
      })
    return yield* attempt(targets, ManifestError, ConfigError)
  })

// `allow-git` and `allow-remote`: who may depend on what no registry serves.
import { ResolveError } from "../../model/errors.ts"
import { isGitSource, type PackageSource } from "../../model/source.ts"
import type { Config } from "../../project/config/config.ts"
import { downloadUrl, registryFor } from "../registry/addresses.ts"

function isOnRegistry(config: Config, name: string, resolved: string): boolean {
  const url = downloadUrl(config, name, resolved)
  const normal = (text: string): string => (URL.canParse(text) ? new URL(text).href : text)
  return [name, ""].some((each) => normal(url).startsWith(normal(registryFor(config, each))))
}

/** The error for a source that the settings forbid. `isDirect` says whether the root or a workspace asks for it. */
export function forbiddenSource(
  config: Config,
  { name, resolved }: Pick<PackageSource, "name" | "resolved">,
  isDirect: () => boolean
): ResolveError | undefined {
  if (resolved === undefined || resolved.startsWith("file:")) return undefined
  const isGit = isGitSource({ resolved })
  const setting = isGit ? "allow-git" : "allow-remote"
  const policy = config.settings[setting]
  if (policy === "all" || (!isGit && isOnRegistry(config, name, resolved))) return undefined
  if (policy === "root" && isDirect()) return undefined
  const message = `${name} comes from ${isGit ? "git" : "a URL"}, which ${setting}=${policy} forbids`
  return new ResolveError({ code: isGit ? "EALLOWGIT" : "EALLOWREMOTE", message })
}

import { ConfigError } from "../../model/errors.ts"
import { redact } from "../../model/redact.ts"
import { type Config, sourceOf } from "../../project/config/config.ts"
import type { ConfigSource } from "../../project/config/sources.ts"
import type { Environment } from "../../system/host/host.ts"
import { isFromCaller, variableFor } from "./address.ts"
import type { Signer } from "./signature.ts"

export interface RemoteOptions {
  /** It ends in a slash, and its query names the team. */
  readonly base: URL
  /** The project's, with the token, the timeout and no retries, for the Http service. */
  readonly config: Config
  readonly signer: Signer | undefined
  readonly reads: boolean
  readonly writes: boolean
  /** What to check when the server refuses the caller. */
  readonly refusalHint: string
}

type TextSetting = "remote-cache-team" | "remote-cache-team-id" | "remote-cache-secret"

function baseOf(config: Config, address: string): URL {
  const base = URL.canParse(address) ? new URL(address) : undefined
  if (base?.protocol !== "http:" && base?.protocol !== "https:") {
    const file =
      address === config.settings["remote-cache"] ? sourceOf(config.sources, "remote-cache")?.file : undefined
    throw new ConfigError({ code: "ECONFIG", message: `"${redact(address)}" is not an http or https URL`, file })
  }
  base.pathname = base.pathname.replace(/\/*$/, "/")
  return base
}

/** `TURBO_CACHE` is a list such as `local:rw,remote:r`, and what it leaves out is off. */
function accessOf(config: Config, env: Environment): Pick<RemoteOptions, "reads" | "writes"> {
  const rights = env.TURBO_CACHE ? (/\bremote:([rw]*)/.exec(env.TURBO_CACHE)?.[1] ?? "") : "rw"
  const variable = variableFor(config, "remote-cache-read-only", env.TURBO_REMOTE_CACHE_READ_ONLY)
  const isReadOnly = variable ? !/^(?:0|false)$/i.test(variable) : config.settings["remote-cache-read-only"]
  return { reads: rights.includes("r"), writes: rights.includes("w") && !isReadOnly }
}

/** Throws a ConfigError. */
export function remoteOptionsOf(config: Config, env: Environment, address: string): RemoteOptions {
  const { settings } = config
  const textOf = (name: TextSetting, variable: string | undefined): string | undefined =>
    (variableFor(config, name, variable) ?? settings[name]) || undefined
  const team = textOf("remote-cache-team", env.TURBO_TEAM)
  const teamId = textOf("remote-cache-team-id", env.TURBO_TEAMID)
  const secret = textOf("remote-cache-secret", env.TURBO_REMOTE_CACHE_SIGNATURE_KEY)
  // Anybody who can read the .npmrc could sign with that text.
  if (secret !== undefined && /^\$\{\w+\}$/.test(secret)) {
    throw new ConfigError({ code: "ECONFIG", message: `remote-cache-secret names ${secret}, which is not set` })
  }
  const base = baseOf(config, address)
  if (teamId?.startsWith("team_")) base.searchParams.set("teamId", teamId)
  if (team) base.searchParams.set("slug", team)

  // TURBO_TOKEN names no host, so an address in a file, which a cloned repository may have written, does not get it.
  const isCallers = isFromCaller(config, "remote-cache") || Boolean(env.TURBO_API)
  const tokenKey = `//${base.host}${base.pathname}:_authToken`
  const token = isCallers ? env.TURBO_TOKEN?.trim() : undefined
  const bound: ConfigSource[] = token ? [{ level: "env", values: new Map([[tokenKey, [token]]]), variables: [] }] : []
  const timeout = variableFor(config, "remote-cache-timeout", /^\d+$/.exec(env.TURBO_REMOTE_CACHE_TIMEOUT ?? "")?.[0])
  const patience = timeout ? 1000 * Number(timeout) : settings["remote-cache-timeout"]
  return {
    base,
    config: {
      ...config,
      sources: [...bound, ...config.sources],
      settings: { ...settings, "fetch-retries": 0, "fetch-timeout": patience }
    },
    signer: secret === undefined ? undefined : { secret, teamId },
    ...accessOf(config, env),
    refusalHint: isCallers
      ? "Check TURBO_TOKEN and TURBO_TEAM."
      : `Check ${tokenKey} and remote-cache-team. TURBO_TOKEN is not sent to an address from an .npmrc.`
  }
}

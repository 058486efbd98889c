import * as Data from "effect/Data"
import * as Effect from "effect/Effect"

/** What every error carries. Only the CLI turns it into text. */
export interface ErrorFacts {
  /** Stable, and npm's own where npm has one. */
  readonly code: string
  readonly message: string
  /** The file at fault, as `path` or `path:line:column`. */
  readonly file?: string | undefined
  /** The URL at fault, without credentials. */
  readonly url?: string | undefined
  /** The dependents that led here, from the project down. */
  readonly chain?: readonly string[] | undefined
  readonly hint?: string | undefined
  readonly cause?: unknown
}

export type ScriptFacts = ErrorFacts & { readonly exitCode?: number }

export const messageOf = (cause: unknown): string => (cause instanceof Error ? cause.message : String(cause))

/** The code of a failed system call or of a refusal by Deno; undefined for anything else. */
export function systemCodeOf(cause: unknown): string | undefined {
  if (!(cause instanceof Error)) return undefined
  if (cause.name === "NotCapable") return "EPERMISSION"
  const { code } = cause as NodeJS.ErrnoException
  return typeof code === "string" && /^E[A-Z0-9]+$/.test(code) ? code : undefined
}

/** A request that cannot be carried out as it was put. */
export class UsageError extends Data.TaggedError("UsageError")<ErrorFacts> {}
/** A setting with a value that makes no sense. */
export class ConfigError extends Data.TaggedError("ConfigError")<ErrorFacts> {}
/** A package.json that cannot be read or says something impossible. */
export class ManifestError extends Data.TaggedError("ManifestError")<ErrorFacts> {}
/** Workspaces that contradict each other, or a selection that names none. */
export class WorkspaceError extends Data.TaggedError("WorkspaceError")<ErrorFacts> {}
/** A lockfile that is unreadable, unsafe, missing or out of date. */
export class LockfileError extends Data.TaggedError("LockfileError")<ErrorFacts> {}
/** Dependencies that no tree can satisfy. */
export class ResolveError extends Data.TaggedError("ResolveError")<ErrorFacts> {}
/** A registry, URL or git remote that did not give what was asked. */
export class FetchError extends Data.TaggedError("FetchError")<ErrorFacts> {}
/** An archive that fails its integrity check, is damaged, or is past a limit. */
export class ArchiveError extends Data.TaggedError("ArchiveError")<ErrorFacts> {}
/** The operating system or the runtime refused something. */
export class SystemError extends Data.TaggedError("SystemError")<ErrorFacts> {}
/** A script that is missing or failed. */
export class ScriptError extends Data.TaggedError("ScriptError")<ScriptFacts> {}

const kinds = [
  UsageError,
  ConfigError,
  ManifestError,
  WorkspaceError,
  LockfileError,
  ResolveError,
  FetchError,
  ArchiveError,
  SystemError,
  ScriptError
] as const

type Kind = (typeof kinds)[number]
export type Failure = InstanceType<Kind>

export const isFailure = (value: unknown): value is Failure => kinds.some((kind) => value instanceof kind)

/** The same error with more facts. */
export const amend = <E extends Failure>(error: E, facts: Partial<ErrorFacts>): E =>
  new (error.constructor as new (facts: ErrorFacts) => E)({ ...error, message: error.message, ...facts })

/** What a command ends with: a failed script passes its own code on. */
export const exitCodeOf = (failure: Failure): number => (failure._tag === "ScriptError" ? (failure.exitCode ?? 1) : 1)

const systemHints: Readonly<Record<string, string>> = {
  ENOSPC: "Free some disk space and run the command again.",
  EDQUOT: "Free some of your disk quota and run the command again.",
  EACCES: "Check the owner and permissions of that path.",
  EPERM: "Check the owner and permissions of that path.",
  EROFS: "That path is on a read-only file system.",
  EPERMISSION:
    "Under Deno an install needs --allow-read --allow-write --allow-env --allow-net=<registry's host>, --allow-run for scripts and git, and --allow-sys for NODE_EXTRA_CA_CERTS."
}

/** Recognises the errors of system calls and of Deno's permission checks. */
export function asSystemError(cause: unknown): SystemError | undefined {
  if (cause instanceof SystemError) return cause
  const code = systemCodeOf(cause)
  if (code === undefined) return undefined
  const { message, path } = cause as NodeJS.ErrnoException
  return new SystemError({ code, message, file: path, hint: systemHints[code], cause })
}

/**
 * Lifts synchronous code into an effect. The listed kinds and system errors become typed failures;
 * anything else that it throws is a defect.
 */
export function attempt<A, const Kinds extends readonly Kind[] = []>(
  body: () => A,
  ...expected: Kinds
): Effect.Effect<A, InstanceType<Kinds[number]> | SystemError> {
  return Effect.suspend(() => {
    try {
      return Effect.succeed(body())
    } catch (cause) {
      const known = expected.some((kind) => cause instanceof kind)
      const failure = known ? (cause as InstanceType<Kinds[number]>) : asSystemError(cause)
      return failure ? Effect.fail(failure) : Effect.die(cause)
    }
  })
}

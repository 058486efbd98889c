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

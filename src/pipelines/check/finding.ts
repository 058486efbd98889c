export interface Finding {
  readonly rule: "undeclared-import" | "sibling-range" | "cycle" | "range-mismatch" | "unreadable-source"
  /** An error fails the check. */
  readonly severity: "error" | "warning"
  readonly message: string
  /** The packages of the project that it is about. */
  readonly workspaces: readonly string[]
  readonly dependency?: string
  /** From the project's root. */
  readonly file?: string
  readonly line?: number
}

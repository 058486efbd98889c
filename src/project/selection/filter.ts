import { WorkspaceError } from "../../model/errors.ts"

/** One `--filter`, in pnpm's syntax. The parts that are present must all match. */
export interface Filter {
  readonly text: string
  readonly excludes: boolean
  readonly name: string | undefined
  readonly path: string | undefined
  readonly changedSince: string | undefined
  readonly withDependencies: boolean
  readonly withDependents: boolean
  readonly withoutItself: boolean
}

const syntax = /^(?<not>!)?(?:(?<up>\.{3})(?<upOnly>\^)?)?(?<subject>.*?)(?:(?<downOnly>\^)?(?<down>\.{3}))?$/s
const subjectSyntax = /^(?<name>[^{[]*)(?:\{(?<path>[^}]+)\})?(?:\[(?<ref>[^\]]+)\])?$/

export function parseFilter(text: string): Filter {
  const { not, up, upOnly, subject = "", downOnly, down } = syntax.exec(text)?.groups ?? {}
  const parts = subjectSyntax.exec(subject)?.groups
  if (!parts || subject === "") {
    const hint = "Examples: web, @scope/*, ./apps/*, web..., ...core, !docs, ...[main]."
    throw new WorkspaceError({ code: "EFILTER", message: `"${text}" is not a valid filter`, hint })
  }
  // Only a scoped name has a slash. `*/ui` may still be meant as one.
  const isPath = /^(?:\.\.?(?:$|[\\/])|[^@*][^/]*\/)/.test(parts.name ?? "")
  return {
    text,
    excludes: not !== undefined,
    name: isPath ? undefined : parts.name || undefined,
    path: isPath ? parts.name : parts.path,
    changedSince: parts.ref,
    withDependencies: down !== undefined,
    withDependents: up !== undefined,
    withoutItself: upOnly !== undefined || downOnly !== undefined
  }
}

/** Whether what a filter selects can differ with no manifest changing. */
export const dependsOnGit = (filter: string): boolean => filter.includes("[")

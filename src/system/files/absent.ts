import { type Dirent, readdirSync } from "node:fs"

export const codeOf = (cause: unknown): string | undefined => (cause as NodeJS.ErrnoException | undefined)?.code

/** Whether Deno refused for want of a permission, which says nothing about the file. */
export const isDenied = (cause: unknown): boolean => cause instanceof Error && cause.name === "NotCapable"

/** The result of a file operation, or undefined where its path does not exist. */
export function unlessAbsent<A>(operation: () => A): A | undefined {
  try {
    return operation()
  } catch (cause) {
    if (codeOf(cause) === "ENOENT" || codeOf(cause) === "ENOTDIR") return undefined
    throw cause
  }
}

export const entriesOf = (folder: string): Dirent[] =>
  unlessAbsent(() => readdirSync(folder, { withFileTypes: true })) ?? []

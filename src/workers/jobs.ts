import { rmSync } from "node:fs"
import { digestPackument } from "../registry/digest.ts"
import { checkEntries } from "../store/check.ts"
import { importPackages } from "../store/import.ts"
import { unpackIntoStore } from "../store/unpack.ts"
import type { SentError } from "./job-error.ts"

/** The work that is heavy on the processor or on file calls. Each takes and gives plain data. */
export const jobs = {
  digest: digestPackument,
  unpack: unpackIntoStore,
  check: checkEntries,
  import: importPackages,
  remove: (path: string): void => rmSync(path, { recursive: true, force: true })
}

export type JobName = keyof typeof jobs
export type JobInput<Name extends JobName> = Parameters<(typeof jobs)[Name]>[0]
export type JobOutput<Name extends JobName> = Awaited<ReturnType<(typeof jobs)[Name]>>

export interface Order {
  readonly id: number
  readonly name: JobName
  readonly input: unknown
}

export type Reply = { readonly id: number; readonly output?: unknown; readonly error?: SentError } | "ready"

export const perform = async ({ name, input }: Order): Promise<unknown> => jobs[name](input as never)

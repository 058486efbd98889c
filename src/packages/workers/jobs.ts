import { remove } from "../../system/files/remove.ts"
import { trimPackument } from "../registry/trimmed-packument.ts"
import { findEntry } from "../store/check.ts"
import { isIntactCopy } from "../store/copies.ts"
import { importPackage, stagePackages } from "../store/import.ts"
import { unpackIntoStore } from "../store/unpack.ts"

/** The work that is heavy on the processor. Each takes and gives plain data. */
export const jobs = { trim: trimPackument, unpack: unpackIntoStore, stage: stagePackages }

export type JobName = keyof typeof jobs
export type JobInput<Name extends JobName> = Parameters<(typeof jobs)[Name]>[0]
export type JobOutput<Name extends JobName> = Awaited<ReturnType<(typeof jobs)[Name]>>

/** The work that is heavy on file calls, and comes in lists. Each takes one item, and what all items have in common. */
export const batchJobs = {
  check: findEntry,
  compare: isIntactCopy,
  import: importPackage,
  remove: (path: string, _common: undefined): void => remove(path)
}

export type BatchJobName = keyof typeof batchJobs
export type BatchItem<Name extends BatchJobName> = Parameters<(typeof batchJobs)[Name]>[0]
export type BatchCommon<Name extends BatchJobName> = Parameters<(typeof batchJobs)[Name]>[1]
export type BatchOutput<Name extends BatchJobName> = ReturnType<(typeof batchJobs)[Name]>

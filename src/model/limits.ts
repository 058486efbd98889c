const MiB = 1024 * 1024

/** Bounds on what comes from outside. Each is well above what real packages need. */
export const limits = {
  manifestBytes: 16 * MiB,
  lockfileBytes: 256 * MiB,
  packumentBytes: 256 * MiB,
  tarballBytes: 512 * MiB,
  unpackedBytes: 2048 * MiB,
  artifactBytes: 512 * MiB,
  archiveEntries: 250_000,
  pathDepth: 128,
  jsonDepth: 256,
  treeDepth: 100
} as const

export const inMiB = (bytes: number): string => `${bytes / MiB} MiB`

/** The folders of our caches. Each name ends in the version of its format, so a new format gets a new folder. */
export const cacheFolders = {
  store: "store-v1",
  addresses: "addresses-v1",
  overrides: "overrides-v1",
  packuments: "packuments-v1",
  sharedVirtualStore: "cells-v1",
  leases: "leases-v1",
  tasks: "tasks-v1",
  sigstore: "sigstore-v1",
  tools: "tools-v1",
  shims: "shims-v1"
} as const

/** Lies in the user's own cache folder, whatever the settings say. The command's entry needs this name alone. */
export const compileCacheFolder = "compiled-v1"

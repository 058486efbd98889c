// Names for what is still being written. They are recognisable, so that what a killed process left can be swept.
import { randomUUID } from "node:crypto"
import { join } from "node:path"

const temporaryPrefix = "draft-"
export const temporarySuffix = ".tmp"

export const temporaryFileFor = (path: string): string => `${path}.${randomUUID().slice(0, 8)}${temporarySuffix}`

export const temporaryFolderIn = (folder: string): string => join(folder, temporaryPrefix + randomUUID())

/** A package's name may start with the prefix too, but then its version follows. */
export const isTemporaryName = (name: string): boolean =>
  (name.startsWith(temporaryPrefix) && !name.includes("@")) || name.endsWith(temporarySuffix)

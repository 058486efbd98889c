// Names for what is still being written. They are recognisable, so that what a killed process left can be swept.
import { randomUUID } from "node:crypto"

export const temporarySuffix = ".tmp"

export const temporaryFileFor = (path: string): string => `${path}.${randomUUID().slice(0, 8)}${temporarySuffix}`

import type { Location } from "./location.ts"

/** Our own files, in one folder so that writing them leaves the time of node_modules alone. */
export const stateFolder: Location = "node_modules/.ws-effect"
export const stateFile: Location = `${stateFolder}/state.json`
export const upToDateFile: Location = `${stateFolder}/shortcut.json`
/** npm's record of what is installed. */
export const hiddenLockfile: Location = "node_modules/.package-lock.json"
export const trashPrefix = ".ws-effect-trash-"

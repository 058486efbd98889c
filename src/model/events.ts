import type { TaskEvent } from "./task-events.ts"

export type InstallStage = "resolve" | "fetch" | "link" | "scripts"

/** What the library has to say while it works. */
export type ProgressEvent =
  | TaskEvent
  | { readonly _tag: "Warning"; readonly code: string; readonly message: string }
  | { readonly _tag: "Notice"; readonly message: string }
  | { readonly _tag: "Debug"; readonly message: string }
  /** `total` is absent while it is not yet known. */
  | { readonly _tag: "Progress"; readonly stage: InstallStage; readonly done: number; readonly total?: number }

export type Warning = Extract<ProgressEvent, { _tag: "Warning" }>

export const warning = (code: string, message: string): Warning => ({ _tag: "Warning", code, message })
export const notice = (message: string): ProgressEvent => ({ _tag: "Notice", message })
export const debug = (message: string): ProgressEvent => ({ _tag: "Debug", message })

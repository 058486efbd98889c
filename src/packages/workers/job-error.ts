/** A job's refusal of its input. It is plain so that workers need not load Effect. */
export class JobError extends Error {
  readonly _tag = "JobError"
  readonly code: string

  constructor(code: string, message: string) {
    super(message)
    this.code = code
  }
}

/** An error as it crosses between threads, which would otherwise drop its fields. */
export interface SentError {
  readonly isJobError: boolean
  readonly fields: { readonly name: string; readonly message: string; readonly code?: string; readonly path?: string }
  readonly stack: string | undefined
}

export function sendError(cause: unknown): SentError {
  const error: NodeJS.ErrnoException = cause instanceof Error ? cause : new Error(String(cause))
  const { name, message, code, path, stack } = error
  return { isJobError: cause instanceof JobError, fields: { name, message, code, path }, stack }
}

export const receiveError = ({ isJobError, fields, stack }: SentError): Error =>
  isJobError ? new JobError(fields.code ?? "", fields.message) : Object.assign(new Error(), fields, { stack })

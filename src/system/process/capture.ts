import { Buffer } from "node:buffer"
import { spawn } from "node:child_process"
import * as Effect from "effect/Effect"
import { asSystemError, messageOf, SystemError } from "../../model/errors.ts"
import type { Environment } from "../host/host.ts"

export interface Captured {
  readonly exitCode: number
  readonly stdout: string
  readonly stderr: string
}

/** Runs a program without a shell and collects its output. It fails only if the program cannot be started. */
export const capture = (
  program: string,
  args: readonly string[],
  { cwd, env }: { readonly cwd: string; readonly env: Environment }
): Effect.Effect<Captured, SystemError> =>
  Effect.async((resume, signal) => {
    const fail = (cause: unknown): void => {
      const message = `Cannot start ${program}: ${messageOf(cause)}`
      resume(Effect.fail(new SystemError({ code: asSystemError(cause)?.code ?? "ESPAWN", message, cause })))
    }
    try {
      const child = spawn(program, args, { cwd, env, signal, stdio: ["ignore", "pipe", "pipe"] })
      const stdout: Buffer[] = []
      const stderr: Buffer[] = []
      child.stdout.on("data", (chunk: Buffer) => stdout.push(chunk))
      child.stderr.on("data", (chunk: Buffer) => stderr.push(chunk))
      child.on("error", fail)
      child.on("close", (code) => {
        const text = (chunks: Buffer[]): string => Buffer.concat(chunks).toString()
        resume(Effect.succeed({ exitCode: code ?? 1, stdout: text(stdout), stderr: text(stderr) }))
      })
    } catch (cause) {
      fail(cause)
    }
  })

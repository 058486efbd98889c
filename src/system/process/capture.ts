import { Buffer } from "node:buffer"
import { spawn } from "node:child_process"
import * as Effect from "effect/Effect"
import { asSystemError, messageOf, SystemError } from "../../model/errors.ts"
import type { Environment } from "../host/host.ts"

export interface Captured<Output = string> {
  readonly exitCode: number
  readonly stdout: Output
  readonly stderr: string
}

interface Surroundings {
  readonly cwd: string
  readonly env: Environment
}

/** Runs a program without a shell and collects its output. It fails only if the program cannot be started. */
export const captureBytes = (
  program: string,
  args: readonly string[],
  { cwd, env }: Surroundings,
  input?: string
): Effect.Effect<Captured<Buffer>, SystemError> =>
  Effect.async((resume, signal) => {
    const fail = (cause: unknown): void => {
      const message = `Cannot start ${program}: ${messageOf(cause)}`
      resume(Effect.fail(new SystemError({ code: asSystemError(cause)?.code ?? "ESPAWN", message, cause })))
    }
    try {
      const child = spawn(program, args, {
        cwd,
        env,
        signal,
        stdio: [input === undefined ? "ignore" : "pipe", "pipe", "pipe"]
      })
      // A program that leaves before it has read its input says why with its exit code.
      child.stdin?.on("error", () => {}).end(input)
      const stdout: Buffer[] = []
      const stderr: Buffer[] = []
      child.stdout?.on("data", (chunk: Buffer) => stdout.push(chunk))
      child.stderr?.on("data", (chunk: Buffer) => stderr.push(chunk))
      child.on("error", fail)
      child.on("close", (code) => {
        resume(
          Effect.succeed({
            exitCode: code ?? 1,
            stdout: Buffer.concat(stdout),
            stderr: Buffer.concat(stderr).toString()
          })
        )
      })
    } catch (cause) {
      fail(cause)
    }
  })

/** The same for a program that prints text. */
export const capture = (
  program: string,
  args: readonly string[],
  around: Surroundings
): Effect.Effect<Captured, SystemError> =>
  Effect.map(captureBytes(program, args, around), (result) => ({ ...result, stdout: result.stdout.toString() }))

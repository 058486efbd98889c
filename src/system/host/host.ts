import { readFileSync } from "node:fs"
import { availableParallelism, homedir } from "node:os"
import process from "node:process"
import * as Context from "effect/Context"
import * as Layer from "effect/Layer"
import { bestEffort } from "../../model/best-effort.ts"
import { attempt, type SystemError } from "../../model/errors.ts"

export type Environment = Readonly<Record<string, string | undefined>>

/** All that the library knows of the process it runs in. */
export interface HostFacts {
  readonly cwd: string
  readonly env: Environment
  readonly home: string | undefined
  readonly os: string
  readonly cpu: string
  readonly libc: () => string | undefined
  readonly runtime: "node" | "deno"
  /** Under Deno, the version of Node that it emulates. */
  readonly nodeVersion: string
  readonly execPath: string
  /** The script that starts ws-effect, where it runs as a command. */
  readonly entryPoint?: string | undefined
  readonly cores: number
  readonly pid: number
}

function detectLibc(): string | undefined {
  if (process.platform !== "linux") return undefined
  const evidence = bestEffort(() => readFileSync("/usr/bin/ldd", "latin1")) ?? ""
  if (evidence.includes("musl")) return "musl"
  if (evidence.includes("GNU C Library")) return "glibc"
  return bestEffort(() => readFileSync("/proc/self/maps", "latin1"))?.includes("ld-musl") ? "musl" : "glibc"
}

export function currentHost(): HostFacts {
  const env = { ...process.env }
  let libc: string | undefined
  return {
    cwd: process.cwd(),
    env,
    home: env.HOME || env.USERPROFILE || bestEffort(homedir),
    os: process.platform,
    cpu: process.arch,
    libc: () => (libc ??= detectLibc()),
    runtime: process.versions.deno ? "deno" : "node",
    nodeVersion: process.version,
    execPath: process.execPath,
    cores: bestEffort(availableParallelism) ?? 2,
    pid: process.pid
  }
}

export class Host extends Context.Tag("ws-effect/Host")<Host, HostFacts>() {}

export const HostLive: Layer.Layer<Host, SystemError> = Layer.effect(Host, attempt(currentHost))

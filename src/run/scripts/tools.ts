import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { cacheFolders } from "../../model/cache-folders.ts"
import { fingerprint } from "../../model/fingerprint.ts"
import { findInNpm, findNode } from "../../project/config/npm-folders.ts"
import type { HostFacts } from "../../system/host/host.ts"
import { quoteForSh } from "../../system/process/shell.ts"
import type { ScriptSetup } from "./setup.ts"

/** The programs that scripts may count on, whatever the project has installed. */
export interface Tools {
  readonly node: string
  readonly nodeGyp: string | undefined
  /** Holds `node-gyp` and `ws-effect`. Undefined where no folder could be written. */
  readonly shimFolder: string | undefined
  /** A file that starts ws-effect when Node runs it. */
  readonly cliScript: string | undefined
}

function findNodeGyp(host: HostFacts, root: string): string | undefined {
  const script = "node_modules/node-gyp/bin/node-gyp.js"
  return existsSync(join(root, script)) ? join(root, script) : findInNpm(host, script)
}

function ownCommand({ runtime, execPath, entryPoint }: HostFacts): string[] | undefined {
  if (!entryPoint) return undefined
  if (runtime === "node") return [execPath, entryPoint]
  const isInstalled = existsSync(join(entryPoint, "../../node_modules/effect"))
  return [execPath, "run", "-A", ...(isInstalled ? ["--node-modules-dir=manual"] : []), entryPoint]
}

function shimFiles(commands: Readonly<Record<string, readonly string[] | undefined>>): [string, string][] {
  return Object.entries(commands).flatMap(([name, words]): [string, string][] => {
    if (!words) return []
    return [
      [name, `#!/bin/sh\nexec ${words.map(quoteForSh).join(" ")} "$@"\n`],
      [`${name}.cmd`, `@${words.map((word) => `"${word.replaceAll("%", "%%")}"`).join(" ")} %*\r\n`]
    ]
  })
}

const relayName = "ws-effect-cli.cjs"

/** Runners start `node $npm_execpath`, and Node cannot run the sources that Deno was started from. */
const relayTo = ([program, ...words]: readonly string[]): string => `#!/usr/bin/env node
const args = [...${JSON.stringify(words)}, ...process.argv.slice(2)]
const child = require("node:child_process").spawn(${JSON.stringify(program)}, args, { stdio: "inherit" })
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => child.kill(signal))
child.on("exit", (code, signal) => process.exit(code ?? 128 + require("node:os").constants.signals[signal]))
`

/** The folder is named by its content and appears in one rename, so any number of runs can share it. */
function writeShims(parent: string, files: readonly [string, string][]): string | undefined {
  const folder = join(parent, fingerprint(JSON.stringify(files)))
  if (existsSync(folder)) return folder
  let temporary: string | undefined
  try {
    mkdirSync(parent, { recursive: true })
    temporary = mkdtempSync(`${folder}-`)
    for (const [name, text] of files) writeFileSync(join(temporary, name), text, { mode: 0o755 })
    renameSync(temporary, folder)
  } catch {
    if (temporary) rmSync(temporary, { recursive: true, force: true })
  }
  return existsSync(folder) ? folder : undefined
}

export function prepareTools(host: HostFacts, setup: ScriptSetup): Tools {
  const { root, cacheFolder } = setup
  const node = findNode(host)
  const nodeGyp = setup.nodeGyp ?? findNodeGyp(host, root)
  const launcher = /\.[cm]?js$/.test(nodeGyp ?? "") ? [node] : []
  const gypCommand = nodeGyp === undefined ? undefined : [...launcher, nodeGyp]
  const command = ownCommand(host)
  const files = shimFiles({ "node-gyp": gypCommand, "ws-effect": command })
  const needsRelay = command !== undefined && host.runtime === "deno" && host.entryPoint?.endsWith(".ts")
  if (needsRelay) files.push([relayName, relayTo(command)])
  const shimFolder =
    writeShims(join(cacheFolder, cacheFolders.shims), files) ??
    writeShims(join(root, "node_modules/.cache/ws-effect", cacheFolders.shims), files)
  const cliScript = needsRelay && shimFolder ? join(shimFolder, relayName) : host.entryPoint
  return { node, nodeGyp, shimFolder, cliScript }
}

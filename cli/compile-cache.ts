// Keeps V8's compiled code for the bundle's chunks between runs, which Node 20 cannot do by itself. It is saved
// when a command ends, so it holds the functions that the command really called.

import { readFileSync } from "node:fs"
import { join } from "node:path"
import { Script } from "node:vm"
import { bestEffort } from "../src/model/best-effort.ts"
import { compileCacheFolder } from "../src/model/cache-folders.ts"
import { underUsualFlags } from "./optimizer.ts"
import { privateFolder, readPrivateFile, writePrivateFile } from "./private-cache.ts"

/** A hash of the whole bundle, put in by the build. */
declare const BUILD_ID: string

export interface Loader {
  readonly load: (chunk: string) => unknown
  readonly save: () => void
}

function cacheFile(command: string): string | undefined {
  const name = [BUILD_ID, process.version, process.arch, command.slice(0, 20)].join("-")
  const folder = privateFolder(compileCacheFolder)
  return folder && !process.env.NODE_DISABLE_COMPILE_CACHE ? join(folder, name) : undefined
}

/** The file is a line of JSON with each chunk's name and size, and then their code. */
function readCompiled(file: string): Map<string, Buffer> | undefined {
  const bytes = readPrivateFile(file)
  if (!bytes) return undefined
  let end = bytes.indexOf("\n") + 1
  const compiled = new Map<string, Buffer>()
  for (const [chunk, size] of JSON.parse(bytes.toString("utf8", 0, end)) as [string, number][]) {
    compiled.set(chunk, bytes.subarray(end, end + size))
    end += size
  }
  return end === bytes.length ? compiled : undefined
}

function writeCompiled(file: string, compiled: ReadonlyMap<string, Buffer>): void {
  const header = JSON.stringify([...compiled].map(([chunk, code]) => [chunk, code.length]))
  writePrivateFile(file, Buffer.concat([Buffer.from(`${header}\n`), ...compiled.values()]))
}

export function cachingLoader(folder: string, command: string): Loader {
  const file = cacheFile(command)
  if (file === undefined) return { load: (chunk) => require(join(folder, chunk)), save: () => {} }

  const compiled = bestEffort(() => readCompiled(file)) ?? new Map<string, Buffer>()
  const scripts = new Map<string, Script>()
  const modules = new Map<string, { exports: unknown }>()
  let isOutdated = false
  // A bundle outside the folder is shared with the library, and is no chunk.
  const requireOther = (id: string): unknown => require(id.startsWith("../") ? join(folder, id) : id)
  const requireFromChunk = (id: string): unknown =>
    underUsualFlags(() => (id.startsWith("./") ? load(id.slice("./".length)) : requireOther(id)))
  const load = (chunk: string): unknown => {
    const loaded = modules.get(chunk)
    if (loaded) return loaded.exports
    const module = { exports: {} }
    modules.set(chunk, module)
    const filename = join(folder, chunk)
    const source = `(function (exports, require, module, __filename) {${readFileSync(filename, "latin1")}\n})`
    const script = new Script(source, { filename, cachedData: compiled.get(chunk) })
    scripts.set(chunk, script)
    if (script.cachedDataRejected !== false) isOutdated = true
    script.runInThisContext()(module.exports, requireFromChunk, module, filename)
    return module.exports
  }
  const save = (): void => {
    for (const [chunk, script] of scripts) compiled.set(chunk, script.createCachedData())
    writeCompiled(file, compiled)
  }
  return { load, save: () => void (isOutdated && bestEffort(() => underUsualFlags(save))) }
}

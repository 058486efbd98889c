// Keeps V8's compiled code for the bundle's chunks between runs, which Node 20 cannot do by itself. It is saved
// when a command ends, so it holds the functions that the command really called.
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { Script } from "node:vm"
import { bestEffort } from "../src/model/best-effort.ts"
import { underUsualFlags } from "./optimizer.ts"

/** A hash of the whole bundle, put in by the build. */
declare const BUILD_ID: string

interface Loader {
  readonly load: (chunk: string) => unknown
  readonly save: () => void
}

const keptForDays = 30

/** Compiled code runs with the user's rights, so it lives in the user's own folder and never a shared one. */
function cacheFile(command: string): string | undefined {
  const { XDG_CACHE_HOME, LOCALAPPDATA, HOME, NODE_DISABLE_COMPILE_CACHE } = process.env
  const base = XDG_CACHE_HOME || LOCALAPPDATA || (HOME && join(HOME, ".cache"))
  const name = [BUILD_ID, process.version, process.arch, command.slice(0, 20)].join("-")
  return base && !NODE_DISABLE_COMPILE_CACHE ? join(base, "ws-effect", "compiled-v1", name) : undefined
}

/** The file is a line of JSON with each chunk's name and size, and then their code. */
function readCompiled(file: string): Map<string, Buffer> | undefined {
  const owner = statSync(file, { throwIfNoEntry: false })?.uid
  if (owner === undefined || owner !== (process.getuid?.() ?? owner)) return undefined
  const bytes = readFileSync(file)
  let end = bytes.indexOf("\n") + 1
  const compiled = new Map<string, Buffer>()
  for (const [chunk, size] of JSON.parse(bytes.toString("utf8", 0, end)) as [string, number][]) {
    compiled.set(chunk, bytes.subarray(end, end + size))
    end += size
  }
  return end === bytes.length ? compiled : undefined
}

function writeCompiled(file: string, compiled: ReadonlyMap<string, Buffer>): void {
  const folder = dirname(file)
  mkdirSync(folder, { recursive: true, mode: 0o700 })
  for (const other of readdirSync(folder).map((name) => join(folder, name))) {
    if (Date.now() - statSync(other).mtimeMs > keptForDays * 86_400_000) rmSync(other)
  }
  const header = JSON.stringify([...compiled].map(([chunk, code]) => [chunk, code.length]))
  writeFileSync(`${file}.${process.pid}`, Buffer.concat([Buffer.from(`${header}\n`), ...compiled.values()]))
  renameSync(`${file}.${process.pid}`, file)
}

export function cachingLoader(folder: string, command: string): Loader {
  const file = process.versions.deno ? undefined : cacheFile(command)
  if (file === undefined) return { load: (chunk) => require(join(folder, chunk)), save: () => {} }

  const compiled = bestEffort(() => readCompiled(file)) ?? new Map<string, Buffer>()
  const scripts = new Map<string, Script>()
  const modules = new Map<string, { exports: unknown }>()
  let isOutdated = false
  const requireFromChunk = (id: string): unknown =>
    underUsualFlags(() => (id.startsWith("./") ? load(id.slice("./".length)) : require(id)))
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

// An install with nothing to do is answered from one file and some stats, before Effect is loaded.
import { existsSync, readFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { areCurrent } from "../../src/files/stamp.ts"
import { shortcutFile } from "../../src/model/places.ts"
import { productVersion } from "../../src/model/product.ts"

export interface Shortcut {
  readonly format: 1
  /** The `invocation` that it answers. */
  readonly invocation: string
  /** The variables that the .npmrc files refer to. */
  readonly variables: readonly string[]
  readonly stamps: readonly (readonly [path: string, stamp: string])[]
  /** The installed packages' manifests. There are many, and to ask only whether one exists is much cheaper. */
  readonly present: readonly string[]
  /** What a repeat would say on stderr, and whether it would print its summary. */
  readonly warnings: readonly string[]
  readonly summarizes: boolean
}

/** A short fingerprint, so that no token is stored. Loading node:crypto would cost more than all the rest. */
function fingerprint(text: string): string {
  let [low, high] = [0x811c9dc5, 0x9e3779b9]
  for (let at = 0; at < text.length; at++) {
    low = Math.imul(low ^ text.charCodeAt(at), 0x01000193)
    high = Math.imul(high ^ low ^ (high >>> 15), 0x85ebca6b)
  }
  return `${low >>> 0}.${high >>> 0}`
}

/** All that an install depends on besides files. */
export function invocation(variables: readonly string[]): string {
  const { env, argv, execPath, version, platform, arch } = process
  const names = Object.keys(env).filter(
    (name) => /^(?:npm_config_|(?:NODE_ENV|HOME|USERPROFILE|PREFIX)$)/i.test(name) || variables.includes(name)
  )
  const values = names.sort().map((name) => [name, env[name]])
  return fingerprint(
    JSON.stringify([productVersion, execPath, version, platform, arch, process.cwd(), argv.slice(2), values])
  )
}

function nearestShortcut(folder: string): Shortcut | undefined {
  try {
    return JSON.parse(readFileSync(join(folder, shortcutFile), "utf8")) as Shortcut
  } catch {
    return dirname(folder) === folder ? undefined : nearestShortcut(dirname(folder))
  }
}

/** The last install's answer, if the same command on the same files would give it again. */
export function findShortcut(): Shortcut | undefined {
  try {
    const found = nearestShortcut(process.cwd())
    return found?.format === 1 &&
      found.invocation === invocation(found.variables) &&
      areCurrent(found.stamps) &&
      found.present.every(existsSync)
      ? found
      : undefined
  } catch {
    return undefined
  }
}

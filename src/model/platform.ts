import semverSatisfies from "semver/functions/satisfies.js"
import type { Manifest } from "./manifest.ts"
import { isObject, type JsonObject, remember } from "./records.ts"

export interface Platform {
  readonly os: string
  readonly cpu: string
  readonly libc: () => string | undefined
  readonly nodeVersion: string
}

/** The npm whose choices we reproduce; `engines.npm` is tested against it when picking a version. */
const npmVersion = "11.19.0"
const verdicts = new Map<string, boolean>()

const engineFits = (version: string, range: unknown): boolean =>
  typeof range !== "string" ||
  remember(verdicts, `${version} ${range}`, () => semverSatisfies(version, range, { includePrerelease: true }))

export const fitsNode = ({ engines }: JsonObject, nodeVersion: string): boolean =>
  !isObject(engines) || engineFits(nodeVersion, engines.node)

export const fitsEngines = (manifest: JsonObject, nodeVersion: string): boolean =>
  fitsNode(manifest, nodeVersion) && (!isObject(manifest.engines) || engineFits(npmVersion, manifest.engines.npm))

function allows(declared: unknown, actual: () => string | undefined): boolean {
  if (!declared) return true
  const list = [declared].flat().map(String)
  const value = actual()
  if (value === undefined) return false
  if (list.length === 1 && list[0] === "any") return true
  return !list.includes(`!${value}`) && (list.includes(value) || list.every((entry) => entry.startsWith("!")))
}

/** The first of `os`, `cpu` and `libc` that rules the platform out. */
export function platformMismatch(manifest: Manifest, platform: Platform): "os" | "cpu" | "libc" | undefined {
  if (!allows(manifest.os, () => platform.os)) return "os"
  if (!allows(manifest.cpu, () => platform.cpu)) return "cpu"
  return allows(manifest.libc, platform.libc) ? undefined : "libc"
}

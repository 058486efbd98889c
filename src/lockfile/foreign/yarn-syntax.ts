// How Yarn writes the keys of `resolutions`, and the specs that only it has.
import { bestEffort } from "../../model/best-effort.ts"
import { splitId } from "./foreign-lockfile.ts"

/** The steps of a key such as `parent/@scope/name@^1`. A scope's slash separates nothing. */
export const stepsOf = (key: string): string[] => key.match(/(?:@[^/]+\/)?[^/@]+(?:@npm:@[^/]+\/)?[^/]*/g) ?? []

/** Berry may put `npm:` before a plain range, where npm would take it for an alias. */
export const withoutProtocol = (spec: string): string => spec.replace(/^npm:(?=[\d^~<>=*]|v\d)(?!.*@)/, "")

export interface PatchSpec {
  readonly name: string
  /** What is patched. */
  readonly spec: string
  /** Without the patches that Yarn has built in. */
  readonly files: readonly string[]
}

export function parsePatchSpec(text: string): PatchSpec | undefined {
  const [, source, paths = ""] = /^patch:([^#]+)#(.*?)(?:::.*)?$/.exec(text) ?? []
  if (source === undefined) return undefined
  const decoded = (part: string): string => bestEffort(() => decodeURIComponent(part)) ?? part
  const [name, spec] = splitId(decoded(source))
  const files = paths.split("&").map((path) => decoded(path).replace(/^optional!/, ""))
  const inner = parsePatchSpec(spec)
  return {
    name,
    spec: inner?.spec ?? withoutProtocol(spec),
    files: [...(inner?.files ?? []), ...files.filter((path) => !path.includes("builtin<"))]
  }
}

/** A spec as npm would have it, less any patch. */
export const plainSpec = (spec: string): string => parsePatchSpec(spec)?.spec ?? withoutProtocol(spec)

import { posix } from "node:path"
import { isEmpty, isObject, type JsonObject, own } from "./records.ts"

export type StringMap = Readonly<Record<string, string>>

/** A package.json in normal form. Fields that are not listed are kept as they were written. */
export interface Manifest {
  readonly name?: string
  readonly version?: string
  readonly dependencies?: StringMap
  readonly devDependencies?: StringMap
  readonly optionalDependencies?: StringMap
  readonly peerDependencies?: StringMap
  readonly peerDependenciesMeta?: Readonly<Record<string, { readonly optional?: boolean } | undefined>>
  readonly bundleDependencies?: readonly string[]
  readonly acceptDependencies?: StringMap
  readonly scripts?: StringMap
  readonly bin?: StringMap
  readonly [field: string]: unknown
}

/** The fields that the lockfile repeats. */
export const manifestFields = [
  "version",
  "dependencies",
  "peerDependencies",
  "peerDependenciesMeta",
  "optionalDependencies",
  "bundleDependencies",
  "acceptDependencies",
  "funding",
  "engines",
  "os",
  "cpu",
  "libc",
  "license",
  "bin",
  "deprecated",
  "workspaces"
]

export type DependencyType = "prod" | "dev" | "optional" | "peer" | "peerOptional"

export interface Dependency {
  readonly name: string
  readonly spec: string
  readonly type: DependencyType
}

export const fieldOfType = {
  prod: "dependencies",
  dev: "devDependencies",
  optional: "optionalDependencies",
  peer: "peerDependencies",
  peerOptional: "peerDependencies"
} as const

export const dependencyFields = ["peerDependencies", "dependencies", "optionalDependencies", "devDependencies"] as const
export type DependencyField = (typeof dependencyFields)[number]

/** Every declaration, weakest first: where a name is declared twice, the later one decides its edge. */
export function declaredDependencies(manifest: Manifest): Dependency[] {
  const declared: Dependency[] = []
  const add = (specs: StringMap | undefined, type: DependencyType, wanted?: (name: string) => boolean): void => {
    for (const name in specs) {
      if (wanted?.(name) ?? true) declared.push({ name, spec: specs[name] ?? "", type })
    }
  }
  const isOptionalPeer = (name: string): boolean => Boolean(own(manifest.peerDependenciesMeta, name)?.optional)
  add(manifest.peerDependencies, "peer", (name) => !isOptionalPeer(name))
  add(manifest.peerDependencies, "peerOptional", isOptionalPeer)
  add(manifest.dependencies, "prod")
  add(manifest.optionalDependencies, "optional")
  add(manifest.devDependencies, "dev")
  return declared
}

/** The spec that decides a name's edge, whichever field holds it. */
export const declaredSpec = (manifest: Manifest, name: string): string | undefined =>
  dependencyFields.map((field) => own(manifest[field], name)).findLast((spec) => spec !== undefined)

export const hasInstallScript = ({ scripts, hasInstallScript }: Manifest): boolean =>
  Boolean(hasInstallScript || scripts?.preinstall || scripts?.install || scripts?.postinstall)

/** `name@version`, or as much of it as there is. */
export const labelOf = (name: string, { version }: Manifest): string => (version ? `${name}@${version}` : name)

const isText = (value: unknown): boolean => typeof value === "string"

function onlyStrings(value: unknown): StringMap | undefined {
  if (!isObject(value)) return undefined
  if (Object.values(value).every(isText)) return value as StringMap
  return Object.fromEntries(Object.entries(value).filter(([, text]) => isText(text))) as StringMap
}

/** A path that cannot leave the folder it is joined to. */
const confine = (path: string): string => posix.join("/", path.replace(/[\\:]/g, "/")).slice(1)

function binEntries(name: unknown, bin: unknown): [command: unknown, path: unknown][] {
  if (typeof bin === "string") return [[name, bin]]
  return Array.isArray(bin) ? bin.map((path) => [path, path]) : Object.entries(bin ?? {})
}

function normalizeBin(name: unknown, bin: unknown): StringMap | undefined {
  if (!bin) return undefined
  const commands = binEntries(name, bin)
    .filter((pair): pair is [string, string] => typeof pair[0] === "string" && typeof pair[1] === "string")
    .map(([command, path]) => [posix.basename(confine(command)), confine(path)] as const)
    .filter(([command, path]) => command !== "" && path !== "")
  return commands.length > 0 ? Object.fromEntries(commands) : undefined
}

function normalizeBundled(bundled: unknown, dependencies: StringMap | undefined): string[] | undefined {
  if (bundled === true) return Object.keys(dependencies ?? {})
  if (Array.isArray(bundled)) return bundled.filter((name) => typeof name === "string")
  return isObject(bundled) ? Object.keys(bundled) : undefined
}

function withoutOptional(dependencies: StringMap | undefined, optional: StringMap | undefined): StringMap | undefined {
  if (!dependencies || !optional) return dependencies
  const required = Object.fromEntries(Object.entries(dependencies).filter(([name]) => !Object.hasOwn(optional, name)))
  return isEmpty(required) ? undefined : required
}

/** Brings any JSON object to normal form, dropping what makes no sense: old published packages hold anything. */
export function normalizeManifest(raw: JsonObject): Manifest {
  const manifest: Record<string, unknown> = { ...raw }
  const set = (field: string, value: unknown): void => {
    if (value !== undefined) manifest[field] = value
    else if (field in manifest) delete manifest[field]
  }
  const dependencies = onlyStrings(raw.dependencies)
  const optional = onlyStrings(raw.optionalDependencies)
  for (const field of ["name", "version"]) if (typeof raw[field] !== "string") set(field, undefined)
  for (const field of ["devDependencies", "peerDependencies", "acceptDependencies", "scripts"]) {
    set(field, onlyStrings(raw[field]))
  }
  set("dependencies", withoutOptional(dependencies, optional))
  set("optionalDependencies", optional)
  set("peerDependenciesMeta", isObject(raw.peerDependenciesMeta) ? raw.peerDependenciesMeta : undefined)
  set("bundleDependencies", normalizeBundled(raw.bundleDependencies ?? raw.bundledDependencies, dependencies))
  set("bundledDependencies", undefined)
  set("bin", normalizeBin(raw.name, raw.bin))
  if (raw.funding && typeof raw.funding === "string") set("funding", { url: raw.funding })
  return manifest
}

/** `directories.bin` stands for a `bin` entry per file in that folder. */
export function binFolderOf(manifest: Manifest): string | undefined {
  const declared = isObject(manifest.directories) ? manifest.directories.bin : undefined
  return manifest.bin || typeof declared !== "string" ? undefined : confine(declared).replace(/\/$/, "") || undefined
}

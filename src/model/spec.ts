import type GitHost from "hosted-git-info"
import npa from "npm-package-arg"
import { bestEffort } from "./best-effort.ts"
import { messageOf, ResolveError } from "./errors.ts"
import { expandJsr, isJsrSpec } from "./jsr.ts"
import { redact } from "./redact.ts"
import { isPlainRange, isRange } from "./versions.ts"

export interface RegistrySpec {
  readonly kind: "range" | "tag"
  /** The name at the registry, which for an `npm:` alias differs from the dependency's. */
  readonly name: string
  readonly selector: string
}

export interface GitSpec {
  readonly kind: "git"
  /** Addresses to try, in order. */
  readonly remotes: readonly string[]
  /** The repository as the lockfile writes it, without a commit. */
  readonly repository: string
  /** The same for every way to write this repository and folder. */
  readonly identity: string
  /** As package.json gets it. */
  readonly saved: string
  readonly committish: string | undefined
  readonly range: string | undefined
  /** The package's folder in the repository, from `::path:`. */
  readonly path?: string | undefined
  /** Where a known host serves a commit's files as a tarball. */
  readonly archiveOf?: ((commit: string) => string) | undefined
}

/** Where a dependency comes from. Paths are absolute. */
export type Spec =
  | RegistrySpec
  | GitSpec
  | { readonly kind: "folder" | "tarball"; readonly path: string }
  | { readonly kind: "url"; readonly url: string }

export const isRegistrySpec = (spec: Spec): spec is RegistrySpec => spec.kind === "range" || spec.kind === "tag"

/** Whether a spec names its package itself, whatever the name that it is installed under. */
export const isAlias = (text: string): boolean => text.startsWith("npm:") || isJsrSpec(text)

/** A registry spec with another selector, written as `text` is. */
export function withSelector(text: string, selector: string): string {
  const [prefix = ""] = /^(?:npm:@?[^@]+|jsr:@[^@]+)(?=@|$)|^jsr:/.exec(text) ?? []
  return prefix === "" || prefix === "jsr:" ? prefix + selector : `${prefix}@${selector}`
}

const pathSuffix = (path: string | undefined): string => (path ? `::path:${path}` : "")

/** What the lockfile has for a spec that led to this commit. */
export const pinnedAddress = ({ repository, path }: GitSpec, commit: string): string =>
  `${repository}#${commit}${pathSuffix(path)}`

function gitSpec(parsed: npa.Result): GitSpec {
  const { fetchSpec, saveSpec, gitCommittish, gitRange } = parsed
  const hosted = parsed.hosted as GitHost | undefined
  const { gitSubdir = "" } = parsed as { gitSubdir?: string }
  const path =
    gitSubdir
      .split("/")
      .filter((segment) => segment !== "" && segment !== ".")
      .join("/") || undefined
  const pin = { kind: "git", path, committish: gitCommittish ?? undefined, range: gitRange ?? undefined } as const
  if (!hosted) {
    const remote = fetchSpec ?? ""
    const saved = saveSpec ?? ""
    return {
      ...pin,
      remotes: [remote],
      repository: saved.replace(/#.*$/, ""),
      identity: remote + pathSuffix(path),
      saved
    }
  }
  const bare = { noCommittish: true, noGitPlus: true }
  const [https, ssh] = [hosted.https(bare), hosted.sshurl(bare)]
  const hasCredentials = Boolean(hosted.auth)
  const staysHttps = hasCredentials || hosted.default === "https"
  return {
    ...pin,
    remotes: hasCredentials ? [https] : [https, ssh],
    repository: `git+${staysHttps ? https : ssh}`,
    identity: ssh + pathSuffix(path),
    saved: staysHttps
      ? `git+${hosted.https({ noCommittish: false, noGitPlus: true })}`
      : hosted.shortcut({ noCommittish: false }),
    archiveOf: hasCredentials ? undefined : (committish) => hosted.tarball({ committish } as GitHost.Options)
  }
}

function fromParsed(parsed: npa.Result): Spec {
  const target = parsed.fetchSpec ?? ""
  switch (parsed.type) {
    case "alias":
      return fromParsed((parsed as npa.AliasResult).subSpec)
    case "git":
      return gitSpec(parsed)
    case "directory":
      return { kind: "folder", path: target }
    case "file":
      return { kind: "tarball", path: target }
    case "remote":
      return { kind: "url", url: target }
    default:
      return { kind: parsed.type === "tag" ? "tag" : "range", name: parsed.name ?? "", selector: target || "*" }
  }
}

function orInvalidSpec<A>(text: string, parse: () => A): A {
  try {
    return parse()
  } catch (cause) {
    const { code = "EINVALIDSPEC" } = cause as { code?: string }
    throw new ResolveError({ code, message: redact(`"${text}" is not a valid dependency: ${messageOf(cause)}`) })
  }
}

/** The usual `name` or `name@^1.2.3`, read without loading npm's parser. With a dot, a name could be a file's. */
function usualRequest(text: string): RegistrySpec | undefined {
  const [, name, range] = /^((?:@[a-z\d][a-z\d-]*\/)?[a-z\d][a-z\d-]*)(?:@(.+))?$/.exec(text) ?? []
  const isUsual = name !== undefined && (range === undefined || isPlainRange(range))
  return isUsual ? { kind: "range", name, selector: range ?? "*" } : undefined
}

/** Whether a text can only be a range or a tag. The loose parser takes `1.0.0-a.tgz` and `1 a/b` for ranges too. */
const isNoAddress = (text: string): boolean =>
  /^(?:[\d^~<>=* x|][\w^~<>=* .|+-]*)?$/.test(text) && !/\.(?:tgz|tar(?:.gz)?)$/i.test(text)

/** Reads the value of a dependency map. Relative paths start at the folder `base`. Throws a ResolveError. */
export function parseSpec(name: string, text: string, base: string): Spec {
  if (isPlainRange(text) || (isNoAddress(text) && isRange(text))) {
    return { kind: "range", name, selector: text.trim() || "*" }
  }
  const aliased =
    text.startsWith("npm:") && usualRequest(name)?.name === name && usualRequest(text.slice("npm:".length))
  if (aliased) return aliased
  const expanded = expandJsr(name, text)
  return orInvalidSpec(`${name}@${text}`, () => fromParsed(npa.resolve(name, expanded, base)))
}

export const tryParseSpec = (name: string, text: string, base: string): Spec | undefined =>
  bestEffort(() => parseSpec(name, text, base))

/** A package as typed on a command line. `text` is what follows the name, and is empty for a bare name. */
interface Argument {
  readonly name: string | undefined
  readonly text: string
  readonly spec: Spec
}

function parseJsrArgument(key: string | undefined, written: string): Argument {
  const [, jsrName = "", selector = ""] = /^jsr:(@?[^@]*)@?(.*)$/s.exec(written) ?? []
  const name = orInvalidSpec(written, () => npa.resolve(key ?? jsrName, "*").name ?? "")
  const text = key === undefined ? `jsr:${selector || "*"}` : written
  return { name, text, spec: parseSpec(name, text, "/") }
}

export function parseArgument(argument: string, base: string): Argument {
  const [, key, jsr] = /^(?:(@?[^@:]+)@)?(jsr:.*)$/s.exec(argument) ?? []
  if (jsr !== undefined) return parseJsrArgument(key, jsr)
  const usual = usualRequest(argument)
  if (usual) return { name: usual.name, text: argument === usual.name ? "" : usual.selector, spec: usual }
  return orInvalidSpec(argument, () => {
    const parsed = npa(argument, base)
    const name = parsed.name ?? undefined
    return { name, text: argument === name ? "" : parsed.rawSpec, spec: fromParsed(parsed) }
  })
}

/** Whether a git ref is a commit's whole hash. */
export const isCommit = (ref: string | undefined): boolean => /^(?:[\da-f]{40}|[\da-f]{64})$/i.test(ref ?? "")

/** The name in `name@spec`. */
export const withoutSpec = (text: string): string => text.replace(/(?<=.)@.*$/, "")

// Flags that are no setting of ours or npm's. npm lets them pass and hands them to scripts, and so do we.
import { own } from "../../src/model/records.ts"

const words = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/))

/** What node-gyp, prebuild-install and their like read from `npm_config_*`. */
const buildSwitches = words("build-from-source fallback-to-build update-binary debug release ensure thin")
const buildOptions = words(`
  arch target-arch platform target-platform target-libc target runtime disturl dist-url devdir msvs-version jobs
  tarball arm-version`)

/** Of older npms, Yarn, pnpm and Bun, and ones so usual for scripts that they must not be read as a slip. */
const otherSwitches = words(`
  unsafe-perm always-auth frozen-lockfile prefer-frozen-lockfile pure-lockfile lockfile lockfile-only immutable
  immutable-cache check-cache check-files inline-builds ignore-engines ignore-platform ignore-optional ignore-workspace
  non-interactive recursive r W ignore-workspace-root-check workspace-root shamefully-hoist stream
  aggregate-output sequential sort git-checks exact peer tilde emoji spin colors strict-peer-dependencies
  auto-install-peers scripts-prepend-node-path ignore-prepublish scripts skip-builds ci tags`)
const otherOptions = words(`
  network-timeout network-concurrency child-concurrency workspace-concurrency mutex cache-folder modules-folder
  store-dir reporter mode cwd dir user`)

/** Words in their own right that look like a slip for a setting, or like its start. After `run` they are the script's. */
export const everydayWords = words("fix out lang locale dest browsers lint line keys names top safe proj game cached")

const useCi = "ws-effect ci installs without changing the lockfile"
const usePrefix = "--prefix names another folder"

/** Where ignoring a flag is not what its writer meant, this does it. */
const counterparts: Readonly<Record<string, string>> = {
  "frozen-lockfile": useCi,
  "pure-lockfile": useCi,
  immutable: useCi,
  "no-scripts": "--ignore-scripts runs no scripts",
  "skip-builds": "--ignore-scripts runs no scripts",
  "no-cache": "--force reruns cached tasks, and --cache names another folder",
  "no-lockfile": "--no-package-lock leaves the lockfile out",
  "lockfile-only": "--package-lock-only works on the lockfile alone",
  "ignore-optional": "--omit=optional leaves optional packages out",
  r: "--workspaces selects every workspace",
  recursive: "--workspaces selects every workspace",
  exact: "--save-exact saves the version itself",
  peer: "--save-peer saves to peerDependencies",
  "strict-peer-dependencies": "--strict-peer-deps fails on peer conflicts",
  "workspace-concurrency": "--concurrency limits how many scripts run at once",
  "network-timeout": "--fetch-timeout says how long a request may stay silent",
  "cache-folder": "--cache names the cache folder",
  "store-dir": "--cache names the cache folder",
  cwd: usePrefix,
  dir: usePrefix
}

const dashed = (name: string): string => name.replaceAll("_", "-")

/** `--name:key=value` is how runners hand a manifest's `config` to a nested run. */
export const isForScripts = (name: string): boolean =>
  name.includes(":") ||
  buildSwitches.has(dashed(name)) ||
  buildOptions.has(dashed(name)) ||
  /-(?:binary-(?:host|site)|mirror)$/.test(dashed(name))

export const takesForeignValue = (name: string): boolean => buildOptions.has(dashed(name)) || otherOptions.has(name)

export const isKnownForeign = (name: string): boolean =>
  isForScripts(name) || otherSwitches.has(name) || otherOptions.has(name)

export const counterpartOf = (name: string): string | undefined => own(counterparts, name)

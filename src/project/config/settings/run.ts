import { choice, choices, type Definition, list, number, path, text, toggle } from "../definition.ts"

export const sortAlgorithms = ["linear", "topological", "topological-serial", "topological-parallel"] as const

export const sortKindNames = [
  "prod",
  "dev",
  "optional",
  "peer",
  "bundle",
  "dependencies",
  "devDependencies",
  "optionalDependencies",
  "peerDependencies",
  "bundleDependencies",
  "bundledDependencies"
] as const

export const sortSettings = {
  "workspaces-sort-algorithm": choice("The order of workspaces. Default: topological-parallel.", sortAlgorithms),
  "workspaces-sort-include": choices(
    "Kinds of dependency that count for the order, besides dependencies. Default: all.",
    sortKindNames
  ),
  "workspaces-sort-includes": choices("Another spelling of workspaces-sort-include.", sortKindNames),
  "workspaces-sort-parallel": toggle("Let workspaces that do not wait for each other run at once.")
}

/** The `index`th of `total` parts, counted from 1. */
export interface Shard {
  readonly index: number
  readonly total: number
}

const shard: Definition<string | undefined> = {
  ...text("Run only the kth of n even parts of the selected tasks, with what they depend on."),
  expects: "k/n, with k from 1 to n",
  parse: (texts) => texts.slice(-1).find(parseShard)
}

export function parseShard(written: string): Shard | undefined {
  const [index = 0, total = 0] = /^(\d{1,4})\/(\d{1,4})$/.exec(written)?.slice(1).map(Number) ?? []
  return index >= 1 && index <= total ? { index, total } : undefined
}

export const scheduleSettings = {
  shard,
  concurrency: number("How many scripts run at once; 0 for no limit. Default: the number of cores, at least 4."),
  parallel: toggle("Start every script at once, in no order. For watchers.", false),
  bail: toggle("Stop everything at the first failure. When false, skip nothing. Default: skip a failure's dependents."),
  output: choice("How several scripts share the terminal: a prefix on each line, or one block each.", [
    "prefixed",
    "grouped"
  ])
}

export const remoteCacheSettings = {
  "remote-cache": text("The URL of a remote cache that speaks Turborepo's protocol. Default: TURBO_API, else none."),
  "remote-cache-team": text("The team's name at the remote cache. Default: TURBO_TEAM."),
  "remote-cache-team-id": text("The team's id at the remote cache. Default: TURBO_TEAMID."),
  "remote-cache-read-only": toggle("Upload nothing to the remote cache. Default: TURBO_REMOTE_CACHE_READ_ONLY."),
  "remote-cache-secret": text(
    "Sign uploads with this key, and take only what it signed. Default: TURBO_REMOTE_CACHE_SIGNATURE_KEY."
  ),
  "remote-cache-timeout": number("How long the remote cache may stay silent, in milliseconds; 0 for ever.", 10_000)
}

export const runSettings = {
  ...sortSettings,
  ...scheduleSettings,
  ...remoteCacheSettings,
  "script-shell": text("The shell that runs scripts. Default: sh, or cmd.exe on Windows."),
  "node-options": text("NODE_OPTIONS for scripts."),
  "node-gyp": path("The node-gyp that scripts get. Default: the project's, else the one that ships with Node."),
  watch: toggle("For run: stay, and rerun the tasks that an edit affects. Only as a flag.", false),
  "if-present": toggle("Pass over workspaces that lack the script.", false),
  call: text("For exec: a shell command line to run in place of a bin."),
  package: list("For exec: a package whose bins the command needs, fetched if it is missing. Only as a flag."),
  format: choice(
    "How graph prints the workspaces. review takes text, which is its default, json or markdown.",
    ["json", "text", "dot", "mermaid", "svg", "markdown"],
    "json"
  ),
  "update-package-json": toggle("For graph: write the order to the root's workspaces field.", false)
}

import { choice, choices, number, path, text, toggle } from "../definition.ts"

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

export const scheduleSettings = {
  concurrency: number("How many scripts run at once; 0 for no limit. Default: the number of cores, at least 4."),
  parallel: toggle("Start every script at once, in no order. For watchers.", false),
  bail: toggle("Stop everything at the first failure. When false, skip nothing. Default: skip a failure's dependents."),
  output: choice("How several scripts share the terminal: a prefix on each line, or one block each.", [
    "prefixed",
    "grouped"
  ])
}

export const runSettings = {
  ...sortSettings,
  ...scheduleSettings,
  "script-shell": text("The shell that runs scripts. Default: sh, or cmd.exe on Windows."),
  "node-options": text("NODE_OPTIONS for scripts."),
  "node-gyp": path("The node-gyp that scripts get. Default: the project's, else the one that ships with Node."),
  "if-present": toggle("Pass over workspaces that lack the script.", false),
  call: text("For exec: a shell command line to run in place of a bin."),
  format: choice("How graph prints the workspaces.", ["json", "text", "dot", "mermaid", "svg"], "json"),
  "update-package-json": toggle("For graph: write the order to the root's workspaces field.", false)
}

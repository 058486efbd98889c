import { choice, list, path, toggle } from "../definition.ts"

export const logLevels = ["silent", "error", "warn", "notice", "http", "info", "verbose", "silly"] as const

export const selectionSettings = {
  workspace: list("Select a workspace by name, by path, or by a parent folder."),
  workspaces: toggle("Select every workspace. When false, treat the current folder as a project of its own."),
  "include-workspace-root": toggle("Select the root as well.", false),
  group: list("Select a named group of workspaces."),
  filter: list("Select by name glob, ./path or [git-ref]; x... adds dependencies, ...x dependents, ! excludes.")
}

export const generalSettings = {
  prefix: path("The global prefix. Default: npm's. As a flag it also names the project's root."),
  userconfig: path("The user's config file. Default: ~/.npmrc."),
  globalconfig: path("The machine's config file. Default: etc/npmrc under the global prefix."),
  cache: path("The folder that holds the store, in _ws-effect. Default: npm's cache folder."),
  "deno-json": toggle("Take members and imports from deno.json. Default: only where the root has no package.json."),
  json: toggle("Print the result as JSON.", false),
  parseable: toggle("Print the result as plain lines, for other programs.", false),
  loglevel: choice("How much to say on stderr.", logLevels, "notice"),
  color: toggle("Use colours. Default: on a terminal, unless NO_COLOR is set."),
  progress: toggle("Draw progress on a terminal.", true),
  "dry-run": toggle("Say what would happen, and change nothing.", false),
  force: toggle("Go on despite conflicts and failed checks; for run, ignore cached results.", false),
  yes: toggle("Fetch a missing tool without asking. When false, as with --no, fail instead."),
  global: toggle("Work on the global packages, in the folders that npm keeps them in.", false),
  usage: toggle("Show help.", false),
  version: toggle("Show the version of ws-effect.", false)
}

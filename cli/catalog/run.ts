import { selectionSettings } from "../../src/project/config/settings/general.ts"
import { namesOf, type SettingName } from "../../src/project/config/settings/index.ts"
import { remoteCacheSettings, scheduleSettings, sortSettings } from "../../src/project/config/settings/run.ts"
import type { Command } from "../command.ts"

const taskSettings: readonly SettingName[] = [
  ...namesOf(selectionSettings),
  "if-present",
  ...namesOf(scheduleSettings),
  ...namesOf(sortSettings),
  "script-shell",
  "node-options",
  "dry-run"
]

const scriptRunner: Pick<Command, "settings" | "load"> = {
  settings: [...taskSettings, "watch", "ignore-scripts", "force", ...namesOf(remoteCacheSettings)],
  load: async () => (await import("../commands/run.ts")).run
}

const binRunner: Pick<Command, "settings" | "load"> = {
  settings: ["call", "package", "yes", "offline", "prefer-offline", ...taskSettings],
  load: async () => (await import("../commands/exec.ts")).exec
}

const shortcut = (name: string, aliases: readonly string[], summary: string): Command => ({
  ...scriptRunner,
  name,
  aliases,
  operands: "[-- <argument>...]",
  summary,
  examples: [
    [name, `${name[0]?.toUpperCase()}${name.slice(1)} the current package`],
    [`${name} --ws --if-present`, "The same in every workspace that has the script"]
  ]
})

export const runCommands: readonly Command[] = [
  {
    ...scriptRunner,
    name: "run",
    aliases: ["run-script", "rum", "urn"],
    operands: "[<script> [-- <argument>...]]",
    summary: "Run a script in the selected workspaces, dependencies first, or list the scripts",
    examples: [
      ["run build --ws", "Build every workspace, each as soon as its dependencies are built"],
      ["run test -w api -- --watch", "Pass arguments to one workspace's script"],
      ["run dev --ws --parallel", "Start every watcher at once"],
      ["run build --ws --watch", "Build, then rebuild whatever an edit affects"],
      ["run test --ws --shard 2/4", "Run the second quarter of the tests, on one of four machines"],
      ["run build --ws --dry-run", "Show the plan, and why each task misses the cache"],
      ["run", "List the scripts"]
    ]
  },
  shortcut("test", ["t", "tst"], "Run the test script"),
  shortcut("start", [], "Run the start script"),
  shortcut("stop", [], "Run the stop script"),
  shortcut("restart", [], "Run the restart script, or else stop and then start"),
  {
    name: "exec",
    aliases: ["x"],
    operands: "-- <bin> [<argument>...]",
    summary: "Run a bin with a script's environment, and fetch its package if it is missing",
    examples: [
      ["exec -- eslint --fix .", "Run a bin in the current folder"],
      ["exec --ws -- tsc --noEmit", "Run each workspace's own tsc, dependencies first"],
      ["exec --ws -c 'rm -rf dist'", "Run a shell command line in every workspace"]
    ],
    ...binRunner
  },
  {
    name: "npx",
    aliases: ["dlx"],
    operands: "<tool> [<argument>...]",
    summary: "The same as exec, but every word after the tool is the tool's",
    examples: [
      ["npx prettier --check .", "Run the project's prettier, or else fetch the latest"],
      ["npx --yes cowsay@1.6.0 hello", "Fetch one version without asking, and keep it for next time"],
      ["npx -p typescript tsc --init", "Name the package that has the command"]
    ],
    ...binRunner
  },
  {
    name: "graph",
    aliases: [],
    operands: "",
    summary: "Print the workspaces in dependency order, or draw how they depend on each other",
    examples: [
      ["graph", "Print a valid order as JSON"],
      ["graph --format svg > graph.svg", "Draw a picture that opens in a browser"],
      ["graph --format mermaid --filter web...", "Draw web and what it depends on"],
      ["graph --update-package-json", "Write the order to the workspaces field, where npm follows it too"]
    ],
    settings: ["format", "update-package-json", ...namesOf(selectionSettings), "workspaces-sort-include", "dry-run"],
    load: async () => (await import("../commands/graph.ts")).graph
  }
]

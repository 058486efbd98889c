import { selectionSettings } from "../../src/project/config/settings/general.ts"
import { namesOf } from "../../src/project/config/settings/index.ts"
import { initSettings } from "../../src/project/config/settings/project.ts"
import type { SettingValues } from "../../src/project/config/sources.ts"
import type { Command, Handler } from "../command.ts"

/** "null" stands for a setting's default. */
const asDefaults = (args: readonly string[]): SettingValues =>
  Object.fromEntries(args.map((word) => [word.replace(/=.*/s, ""), "null"]))

const loadConfig = async (): Promise<Handler> => (await import("../commands/config.ts")).config

export const projectCommands: readonly Command[] = [
  {
    name: "init",
    aliases: ["create"],
    operands: "[<initializer> [-- <argument>...]]",
    summary: "Write a package.json without asking, or run the package create-<initializer>; -w makes a workspace.",
    examples: [
      ["init", "Start a project in this folder."],
      ["init -w packages/core --scope acme", "Add the workspace @acme/core."],
      ["create vite web -- --template react", "Fetch create-vite and run it."]
    ],
    settings: [
      ...namesOf(initSettings),
      "yes",
      "workspaces-update",
      "dry-run",
      "workspace",
      "group",
      "include-workspace-root"
    ],
    load: async () => (await import("../commands/init.ts")).init
  },
  {
    name: "workspaces",
    aliases: [],
    operands: "[info]",
    summary: "List the workspaces with their versions, groups and sibling dependencies.",
    examples: [
      ["workspaces info", "Show a table of all of them."],
      ["workspaces info --filter ...[main] --json", "List what changed since main, and what depends on it."]
    ],
    settings: namesOf(selectionSettings),
    load: async () => (await import("../commands/workspaces.ts")).workspaces
  },
  {
    name: "check",
    aliases: [],
    operands: "",
    summary: "Fail on undeclared imports and siblings out of range; warn of cycles and differing ranges.",
    examples: [
      ["check", "Check the root and every workspace."],
      ["check --filter [main] --json", "Check what changed since main, for a tool to read."]
    ],
    settings: namesOf(selectionSettings),
    load: async () => (await import("../commands/check.ts")).check
  },
  {
    name: "pkg",
    aliases: [],
    operands: "get [<key>...] | set <key>=<value>... | delete <key>... | fix",
    summary: "Read or change fields of the selected package.json files, and keep their formatting.",
    examples: [
      ["pkg get version --ws", "Print each workspace's version."],
      ["pkg set scripts.test=vitest 'files[]=dist' -w web", "Set a field, and add to a list."],
      ["pkg set private=true --json", "Read the value as JSON."],
      ["pkg delete scripts.lint --filter ./apps/*", "Remove a field from some workspaces."]
    ],
    settings: ["dry-run", ...namesOf(selectionSettings)],
    load: async () => (await import("../commands/pkg.ts")).pkg
  },
  {
    name: "config",
    aliases: ["c"],
    operands: "get [<key>...] | set <key>=<value>... | delete <key>... | list",
    summary: "Show or change settings in the .npmrc files. Secrets are masked.",
    examples: [
      ["config list", "Show what is set, and where."],
      ["config get registry", "Print one value."],
      ["config set save-exact=true -L project", "Change the project's .npmrc."],
      ["config delete proxy", "Remove a key from the user's .npmrc."]
    ],
    settings: ["location", "long"],
    overlooks: ([action = "", ...keys]) => (["get", "list", "ls"].includes(action) ? {} : asDefaults(keys)),
    load: loadConfig
  },
  {
    name: "get",
    aliases: [],
    operands: "[<key>...]",
    summary: "The same as config get.",
    examples: [["get cache", "Print the cache folder."]],
    settings: ["long"],
    load: loadConfig
  },
  {
    name: "set",
    aliases: [],
    operands: "<key>=<value>...",
    summary: "The same as config set.",
    examples: [["set install-strategy=linked -L project", "Choose the project's layout."]],
    settings: ["location"],
    overlooks: asDefaults,
    load: loadConfig
  },
  {
    name: "prefix",
    aliases: [],
    operands: "",
    summary: "Print the project's root folder.",
    examples: [["prefix", "Find the root from inside a workspace."]],
    settings: [],
    load: async () => (await import("../commands/folders.ts")).prefix
  },
  {
    name: "root",
    aliases: [],
    operands: "",
    summary: "Print the path of the root's node_modules.",
    examples: [["root", "Find where hoisted packages are."]],
    settings: [],
    load: async () => (await import("../commands/folders.ts")).root
  }
]

import { selectionSettings } from "../../src/project/config/settings/general.ts"
import { namesOf, type SettingName } from "../../src/project/config/settings/index.ts"
import {
  installScriptSettings,
  layoutSettings,
  resolveSettings,
  saveSettings
} from "../../src/project/config/settings/install.ts"
import { amendmentSettings } from "../../src/project/config/settings/patches.ts"
import type { Command } from "../command.ts"

const oldSpellings: readonly SettingName[] = ["production", "optional", "only"]

/** What every command that changes node_modules reads. */
export const reifySettings: readonly SettingName[] = [
  ...namesOf(selectionSettings),
  ...namesOf(layoutSettings).filter((name) => !oldSpellings.includes(name)),
  ...namesOf(installScriptSettings),
  ...namesOf(amendmentSettings),
  ...(["registry", "offline", "prefer-offline", "dry-run", "force"] as const)
]

const load = () => import("../commands/install.ts")

export const installCommands: readonly Command[] = [
  {
    name: "install",
    aliases: ["i", "add", "in", "ins", "inst", "insta", "instal", "isnt", "isnta", "isntal", "isntall"],
    operands: "[<spec>...]",
    summary: "Install the project's dependencies, or add some",
    examples: [
      ["install", "Make the lockfile and node_modules match the manifests"],
      ["install -D vitest -w web", "Add a dev dependency to the workspace web"],
      ["install react@19 --save-catalog -w web", "Keep the range in the root's catalog"],
      ["install --install-strategy=linked", "Let each package see only what it declares"],
      ["install -g typescript", "Install a package and its commands globally"]
    ],
    settings: [...namesOf(saveSettings), ...namesOf(resolveSettings), ...reifySettings],
    load: async () => (await load()).install
  },
  {
    name: "ci",
    aliases: ["clean-install", "ic", "install-clean", "isntall-clean"],
    operands: "",
    summary: "Install exactly what the lockfile says, into empty node_modules folders",
    examples: [
      ["ci", "Fail if the lockfile is out of date, and never write it"],
      ["ci -w api --omit=dev", "Only what api needs in production"]
    ],
    settings: ["legacy-peer-deps", "strict-workspace-ranges", "engine-strict", ...reifySettings],
    load: async () => (await load()).ci
  },
  {
    name: "fetch",
    aliases: [],
    operands: "",
    summary: "Fill the store from the lockfile alone, so that ci can run offline",
    examples: [
      ["fetch", "Needs no package.json, and writes nothing in the project"],
      ["fetch -w api --omit=dev", "Only what api needs in production"],
      ["fetch --os=linux --cpu=arm64 --libc=musl", "The optional packages of another platform"]
    ],
    settings: [
      "workspace",
      "include-workspace-root",
      "filter",
      "omit",
      "include",
      "os",
      "cpu",
      "libc",
      "allow-scripts",
      "ignore-scripts",
      "registry",
      "dry-run"
    ],
    load: async () => (await import("../commands/fetch.ts")).fetch
  },
  {
    name: "import",
    aliases: [],
    operands: "[<lockfile>]",
    summary: "Write package-lock.json from the lockfile of pnpm, Yarn or Bun, and move their settings",
    examples: [
      ["import --dry-run", "See what would be kept, added and left behind"],
      ["import", "Keep every locked version; nothing is installed or deleted"],
      ["import yarn.lock --force", "Choose among several lockfiles, and replace package-lock.json"]
    ],
    settings: ["force", "legacy-peer-deps", "strict-peer-deps", "allow-unused-patches", "registry", "dry-run"],
    load: async () => (await import("../commands/import.ts")).importCommand
  },
  {
    name: "uninstall",
    aliases: ["remove", "rm", "r", "un", "unlink"],
    operands: "<name>...",
    summary: "Remove dependencies",
    examples: [
      ["uninstall lodash -w web", "Remove it from one workspace"],
      ["uninstall lodash --ws", "Remove it from all of them"],
      ["uninstall -g typescript", "Remove a global package or link, with its commands"]
    ],
    settings: ["save", "package-lock", "package-lock-only", ...reifySettings],
    load: async () => (await load()).uninstall
  },
  {
    name: "link",
    aliases: ["ln"],
    operands: "[<name>|<folder>...]",
    summary: "Use a local checkout in place of a dependency, until the next install",
    examples: [
      ["link", "Offer the current package and its commands globally"],
      ["link lib", "Use the package that was offered as lib"],
      ["link ../lib", "Do both steps at once"],
      ["link ../lib --save -w web", "Keep the link, as a file: dependency of web"]
    ],
    settings: ["save", "save-dev", "bin-links", "ignore-scripts", "dry-run", ...namesOf(selectionSettings)],
    load: async () => (await import("../commands/link.ts")).link
  }
]

import { selectionSettings } from "../../src/project/config/settings/general.ts"
import { namesOf } from "../../src/project/config/settings/index.ts"
import { installScriptSettings, resolveSettings } from "../../src/project/config/settings/install.ts"
import { patchSettings } from "../../src/project/config/settings/patches.ts"
import type { Command, Handler } from "../command.ts"
import { reifySettings } from "./install.ts"

const selection = namesOf(selectionSettings)
const resolving = [...namesOf(resolveSettings), ...reifySettings]
const load = () => import("../commands/maintain.ts")
const loadScripts = async (): Promise<Handler> => (await import("../commands/install-scripts.ts")).installScripts

export const maintainCommands: readonly Command[] = [
  {
    name: "update",
    aliases: ["up", "upgrade", "u", "udpate"],
    operands: "[<name>...]",
    summary: "Move packages to the newest versions that their ranges allow",
    examples: [
      ["update", "Update everything, and leave package.json alone"],
      ["update -w web", "Update only what web needs"],
      ["update react --save", "Update react, and raise the ranges that ask for it"],
      ["update --latest", "Move every range and catalog to the latest release, in the style that it has"],
      ["update --latest -i", "Choose from a list which of them move"]
    ],
    settings: ["latest", "interactive", "save", ...resolving],
    load: async () => (await load()).update
  },
  {
    name: "patch",
    aliases: [],
    operands: "add <name>[@<version>] | commit <folder> | ls | rm <key> | update <key>",
    summary: "Change a dependency's files, and keep the change as a patch that every install applies",
    examples: [
      ["patch add lodash", "Unpack a clean copy to edit, and print its folder"],
      ["patch commit ../lodash-edit", "Save the edits to patches/, name the file in package.json, and install"],
      ["patch update lodash --to 4.17.23", "Move the patch to another version"],
      ["patch rm lodash", "Go back to the package as it was published"]
    ],
    settings: [...namesOf(patchSettings), "ignore-patch-failures", "registry", "offline", "dry-run"],
    load: async () => (await import("../commands/patch.ts")).patch
  },
  {
    name: "dedupe",
    aliases: ["ddp"],
    operands: "",
    summary: "Replace several copies of a package by one that fits all who use it",
    examples: [["dedupe --package-lock-only", "Change only the lockfile"]],
    settings: resolving,
    load: async () => (await load()).dedupe
  },
  {
    name: "find-dupes",
    aliases: [],
    operands: "",
    summary: "The same as dedupe --dry-run",
    examples: [["find-dupes", "See what dedupe would change"]],
    settings: selection,
    load: async () => (await load()).findDupes
  },
  {
    name: "prune",
    aliases: [],
    operands: "",
    summary: "Remove the packages that nothing needs, without running the project's own scripts",
    examples: [["prune --omit=dev", "After a build, keep only what production needs"]],
    settings: ["package-lock", "package-lock-only", ...reifySettings],
    load: async () => (await load()).prune
  },
  {
    name: "rebuild",
    aliases: ["rb"],
    operands: "[<spec>...]",
    summary: "Run install scripts again, as far as allowScripts lets them, and relink commands",
    examples: [
      ["rebuild", "Build everything, as after a change of Node's version"],
      ["rebuild esbuild", "Build one package"],
      ["rebuild -w web", "Build web and what it needs"]
    ],
    settings: ["bin-links", ...namesOf(installScriptSettings), ...selection],
    load: async () => (await load()).rebuild
  },
  {
    name: "install-scripts",
    aliases: [],
    operands: "ls | approve <spec>... | deny <spec>... | prune",
    summary: "Decide whose install scripts may run, in the root's allowScripts",
    examples: [
      ["install-scripts ls", "Show the scripts that await review"],
      ["install-scripts approve esbuild", "Allow those of the installed version"],
      ["install-scripts deny --all", "Refuse all that await review, in every version"],
      ["install-scripts prune", "Drop the keys that no longer rule on anything"]
    ],
    settings: ["all", "allow-scripts-pin", "dry-run", ...selection],
    load: loadScripts
  },
  {
    name: "approve-scripts",
    aliases: [],
    operands: "<spec>...",
    summary: "The same as install-scripts approve",
    examples: [["approve-scripts --all", "Allow all that await review"]],
    settings: ["all", "allow-scripts-pin", "allow-scripts-pending", "dry-run", ...selection],
    load: loadScripts
  },
  {
    name: "deny-scripts",
    aliases: [],
    operands: "<spec>...",
    summary: "The same as install-scripts deny",
    examples: [["deny-scripts core-js", "Never run its scripts, and stop asking"]],
    settings: ["all", "dry-run", ...selection],
    load: loadScripts
  },
  {
    name: "cache",
    aliases: [],
    operands: "verify | prune | clean [<part>...]",
    summary: "Check, trim or empty the store and the task cache; npm's own files stay",
    examples: [
      ["cache verify", "Read everything back, and remove what is damaged"],
      ["cache prune", "Remove packages that no project links to, and what was not used for 30 days"],
      ["cache clean tasks", "Empty one part: store, cells, packuments, addresses, tasks or tools"],
      ["cache clean --force", "Empty all of them"]
    ],
    settings: ["force", "dry-run"],
    load: async () => (await import("../commands/cache.ts")).cache
  },
  {
    name: "install-test",
    aliases: ["it"],
    operands: "[<spec>...]",
    summary: "Run install, and then test",
    examples: [["install-test -w web", "Install what web needs, and test it"]],
    settings: resolving,
    load: async () => (await load()).installTest
  },
  {
    name: "install-ci-test",
    aliases: ["cit", "clean-install-test", "sit"],
    operands: "",
    summary: "Run ci, and then test",
    examples: [["install-ci-test --ws", "Install from the lockfile, and test every workspace"]],
    settings: reifySettings,
    load: async () => (await load()).installCiTest
  }
]

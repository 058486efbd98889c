import { selectionSettings } from "../../src/config/settings/general.ts"
import { namesOf } from "../../src/config/settings/index.ts"
import type { Command } from "../command.ts"

const selection = namesOf(selectionSettings)

export const releaseCommands: readonly Command[] = [
  {
    name: "pack",
    aliases: [],
    operands: "[<folder>...]",
    summary: "Write a package's tarball, with the same bytes every time.",
    examples: [
      ["pack -w core --dry-run", "List the files that core would publish."],
      ["pack --ws --pack-destination out", "Pack every workspace into a folder."]
    ],
    settings: ["pack-destination", "dry-run", "ignore-scripts", ...selection],
    load: async () => (await import("../commands/pack.ts")).pack
  },
  {
    name: "publish",
    aliases: [],
    operands: "[<folder>|<tarball>]",
    summary: "Publish packages, dependencies first, passing over what is private or already there.",
    examples: [
      ["publish --ws", "Publish every workspace that has a new version."],
      ["publish -w core --tag next", "Publish one under another tag than latest."],
      ["publish --ws --dry-run", "Do everything but the upload."]
    ],
    settings: ["tag", "access", "otp", "registry", "dry-run", "ignore-scripts", "force", ...selection],
    load: async () => (await import("../commands/publish.ts")).publish
  }
]

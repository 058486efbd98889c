import { selectionSettings } from "../../src/project/config/settings/general.ts"
import { namesOf } from "../../src/project/config/settings/index.ts"
import { versionSettings } from "../../src/project/config/settings/release.ts"
import type { Command } from "../command.ts"

const selection = namesOf(selectionSettings)

export const releaseCommands: readonly Command[] = [
  {
    name: "version",
    aliases: [],
    operands: "[<version>|major|minor|patch|premajor|preminor|prepatch|prerelease|from-git]",
    summary: "Bump versions, with the dependents' ranges and the lockfile.",
    examples: [
      ["version minor -w core", "Bump one workspace."],
      ["version 2.0.0 --ws --iwr", "Give everything one version, then commit and tag."],
      ["version prerelease --preid rc --ws", "Move every workspace to its next release candidate."]
    ],
    settings: [...namesOf(versionSettings), "dry-run", "ignore-scripts", "force", ...selection],
    load: async () => (await import("../commands/version.ts")).version
  },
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
    settings: ["tag", "access", "otp", "registry", "bail", "dry-run", "ignore-scripts", "force", ...selection],
    load: async () => (await import("../commands/publish.ts")).publish
  },
  {
    name: "deploy",
    aliases: [],
    operands: "<folder>",
    summary: "Copy one workspace to a standalone folder with its production dependencies and a lockfile.",
    examples: [
      ["deploy out -w api", "Make a folder that runs on its own."],
      ["deploy out -w api --package-lock-only", "Leave node_modules to a later npm ci."]
    ],
    settings: ["omit", "os", "cpu", "libc", "package-lock-only", "ignore-scripts", "dry-run", ...selection],
    load: async () => (await import("../commands/deploy.ts")).deploy
  }
]

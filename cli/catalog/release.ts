import { selectionSettings } from "../../src/project/config/settings/general.ts"
import { namesOf } from "../../src/project/config/settings/index.ts"
import { versionSettings } from "../../src/project/config/settings/release.ts"
import type { Command } from "../command.ts"

const selection = namesOf(selectionSettings)

const secondFactor = ["otp", "auth-type"] as const
const publishing = [
  ...(["tag", "access", "require-bump", "provenance", "provenance-file"] as const),
  ...(["fulcio-url", "rekor-url", "tuf-mirror", "tuf-root"] as const),
  ...secondFactor,
  ...(["registry", "bail", "dry-run", "ignore-scripts", "force"] as const),
  ...selection
]
const amending = [...secondFactor, "registry", "dry-run", ...selection] as const

const loadLogin: Command["load"] = async () => (await import("../commands/login.ts")).login
const loadDeprecate: Command["load"] = async () => (await import("../commands/releases.ts")).deprecate

export const releaseCommands: readonly Command[] = [
  {
    name: "version",
    aliases: [],
    operands: "[<version>|major|minor|patch|premajor|preminor|prepatch|prerelease|from-git]",
    summary: "Bump versions, with the dependents' ranges and the lockfile.",
    examples: [
      ["version minor -w core", "Bump one workspace."],
      ["version patch --changed", "Bump the workspaces whose packed files differ from their release."],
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
      ["publish --ws --require-bump", "Upload nothing if a workspace was edited and not bumped."],
      ["publish --ws --dry-run", "Do everything but the upload."]
    ],
    settings: publishing,
    load: async () => (await import("../commands/publish.ts")).publish
  },
  {
    name: "stage",
    aliases: [],
    operands: "publish [<folder>|<tarball>] | list [<package>] | view|download|approve|reject <id>...",
    summary: "Upload releases without a second factor, for a maintainer to approve with one.",
    examples: [
      ["stage publish --ws", "Stage every workspace that has a new version."],
      ["stage list", "Show what awaits approval, with the ids."]
    ],
    settings: publishing,
    load: async () => (await import("../commands/stage.ts")).stage
  },
  {
    name: "dist-tag",
    aliases: ["dist-tags"],
    operands: "add <package>@<version> [<tag>] | rm <package> <tag> | ls [<package>]",
    summary: "List, move or remove the tags of published packages.",
    examples: [
      ["dist-tag add core@2.0.0 latest", "Point a tag at one version."],
      ["dist-tag add latest --ws", "Point it at the current version of every public workspace."],
      ["dist-tag ls --ws", "List the tags of each."]
    ],
    settings: ["tag", ...amending],
    load: async () => (await import("../commands/releases.ts")).distTag
  },
  {
    name: "deprecate",
    aliases: [],
    operands: "<package>[@<range>] <message>",
    summary: "Give published versions a warning for those who install them.",
    examples: [
      ['deprecate core@1 "Use version 2"', "Deprecate a range of one package."],
      ['deprecate 1.4.0 "Broken build" --ws', "Deprecate one version of every public workspace."]
    ],
    settings: amending,
    load: loadDeprecate
  },
  {
    name: "undeprecate",
    aliases: [],
    operands: "<package>[@<range>]",
    summary: "Lift a deprecation.",
    examples: [["undeprecate core@1.4.0", "Lift it from one version."]],
    settings: amending,
    load: loadDeprecate
  },
  {
    name: "login",
    aliases: ["adduser", "add-user"],
    operands: "",
    summary: "Log in to a registry, and save the token in the user's .npmrc.",
    examples: [
      ["login", "Log in through the browser, or else with a password."],
      ["login --scope @team --registry https://registry.example.com", "Also send a scope to that registry."]
    ],
    settings: ["registry", "scope", ...secondFactor],
    load: loadLogin
  },
  {
    name: "logout",
    aliases: [],
    operands: "",
    summary: "Revoke the token, and remove it from its .npmrc.",
    examples: [["logout", "Log out of the default registry."]],
    settings: ["registry", "scope", "otp", "dry-run"],
    load: loadLogin
  },
  {
    name: "whoami",
    aliases: [],
    operands: "",
    summary: "Print the name under which the registry knows you.",
    examples: [["whoami", "Check that the token works."]],
    settings: ["registry", "scope"],
    load: loadLogin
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

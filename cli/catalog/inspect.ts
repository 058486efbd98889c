import { selectionSettings } from "../../src/project/config/settings/general.ts"
import { namesOf } from "../../src/project/config/settings/index.ts"
import type { Command } from "../command.ts"

const selection = namesOf(selectionSettings)
const load = () => import("../commands/inspect.ts")

export const inspectCommands: readonly Command[] = [
  {
    name: "ls",
    aliases: ["list"],
    operands: "[<spec>...]",
    summary: "Show the installed packages, and fail if one is missing or out of range",
    examples: [
      ["ls", "Show what the root and each workspace depend on directly"],
      ["ls --all -w web", "Show all that web needs"],
      ["ls react@18", "Show the paths that lead to react 18"]
    ],
    settings: ["all", "depth", "long", "link", "omit", "include", "package-lock-only", "unicode", ...selection],
    load: async () => (await load()).ls
  },
  {
    name: "ll",
    aliases: ["la"],
    operands: "[<spec>...]",
    summary: "The same as ls --long",
    examples: [["ll -w web", "Show web's dependencies with their descriptions"]],
    settings: ["all", "depth", "link", "omit", "include", "package-lock-only", "unicode", ...selection],
    load: async () => (await load()).ls
  },
  {
    name: "explain",
    aliases: ["why"],
    operands: "<spec>...",
    summary: "Show the dependents that bring a package in",
    examples: [
      ["why lodash", "Explain every copy of lodash"],
      ["explain node_modules/a/node_modules/ms", "Explain the copy in that folder"]
    ],
    settings: ["package-lock-only", ...selection],
    load: async () => (await load()).explain
  },
  {
    name: "outdated",
    aliases: [],
    operands: "[<spec>...]",
    summary: "List the dependencies that have newer releases, and fail if there are any",
    examples: [
      ["outdated", "Check the direct dependencies of the root and each workspace"],
      ["outdated --all -w web", "Check all that web needs"]
    ],
    settings: ["all", "long", "omit", "include", "before", "min-release-age", "package-lock-only", ...selection],
    load: async () => (await import("../commands/outdated.ts")).outdated
  },
  {
    name: "audit",
    aliases: [],
    operands: "[fix | signatures]",
    summary: "Ask the registry for known vulnerabilities in the locked packages",
    examples: [
      ["audit --omit=dev --audit-level=high", "Fail only on serious ones that reach production"],
      ["audit fix", "Move only the vulnerable copies, each to the nearest safe release, and say what is left"],
      ["audit signatures", "Check the registry's signature on each installed package"]
    ],
    settings: [
      "audit-level",
      "omit",
      "include",
      "registry",
      "package-lock",
      "package-lock-only",
      "dry-run",
      ...selection
    ],
    load: async () => (await import("../commands/audit.ts")).audit
  },
  {
    name: "review",
    aliases: [],
    operands: "<ref>",
    summary: "Show the locked packages that each workspace gained, lost and moved since a git ref, worries first",
    examples: [
      ["review main", "See what this branch does to the dependencies"],
      ["review origin/main --format markdown", "Write the same for a pull request"],
      ["review v1...v2 -w web --json", "Compare two commits for one workspace"]
    ],
    settings: ["format", ...selection],
    load: async () => (await import("../commands/review.ts")).review
  },
  {
    name: "query",
    aliases: [],
    operands: "<selector>",
    summary: "Print as JSON the installed packages that match a selector in npm's CSS-like syntax",
    examples: [
      ["query '.workspace:not(:private)'", "Find the workspaces that get published"],
      ["query ':scope > .prod' -w web", "Find web's direct production dependencies"],
      ["query '[license^=GPL]' --expect-result-count 0", "Fail if a package has such a licence"]
    ],
    settings: ["expect-results", "expect-result-count", "package-lock-only", "before", "min-release-age", ...selection],
    load: async () => (await import("../commands/query.ts")).query
  },
  {
    name: "sbom",
    aliases: [],
    operands: "",
    summary: "Print a software bill of materials, as CycloneDX 1.5 or SPDX 2.3",
    examples: [
      ["sbom --sbom-format cyclonedx -w web --omit=dev", "List what web needs in production"],
      ["sbom --sbom-format spdx --package-lock-only", "List all that the lockfile has, without an install"]
    ],
    settings: ["sbom-format", "sbom-type", "omit", "include", "package-lock-only", ...selection],
    load: async () => (await import("../commands/sbom.ts")).sbom
  },
  {
    name: "fund",
    aliases: [],
    operands: "[<spec>]",
    summary: "Show where the installed packages ask for funding",
    examples: [
      ["fund", "List the addresses, each with its packages"],
      ["fund eslint", "Print one package's addresses"]
    ],
    settings: ["which", "unicode", ...selection],
    load: async () => (await load()).fund
  },
  {
    name: "view",
    aliases: ["info", "show", "v"],
    operands: "[<spec>] [<field>...]",
    summary: "Show what the registry says of a package",
    examples: [
      ["view react", "Summarize the latest release"],
      ["view react@18 version dist.tarball", "Print two fields of each release in a range"],
      ["view . version --ws", "Print the published version of each workspace"]
    ],
    settings: ["registry", "tag", ...selection],
    load: async () => (await import("../commands/view.ts")).view
  }
]

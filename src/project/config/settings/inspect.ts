import { choice, number, toggle } from "../definition.ts"

/** Mildest first. */
export const severities = ["info", "low", "moderate", "high", "critical"] as const

export const inspectSettings = {
  all: toggle("Cover everything, not only what the project names directly.", false),
  depth: number("For ls: how many levels to show below the direct dependencies. Default: 0, or all with --all."),
  link: toggle("For ls: show only the dependencies that are links.", false),
  unicode: toggle("Draw trees with box characters. Default: if the locale is UTF-8."),
  which: number("For fund: which of a package's funding sources to show, from 1."),
  "audit-level": choice("The mildest severity that makes audit fail.", [...severities, "none"], "low"),
  "expect-results": toggle("For query: fail unless there are results, or with false, unless there are none."),
  "expect-result-count": number("For query: fail unless there are this many results."),
  "sbom-format": choice("The format that sbom writes.", ["cyclonedx", "spdx"]),
  "sbom-type": choice("What sbom says that the project is.", ["library", "application", "framework"], "library"),
  latest: toggle("For update: move ranges and catalogs to the latest releases, also across majors.", false),
  interactive: toggle("For update: choose from a list.", false),
  "allow-scripts-pin": toggle("Approve only the installed version of a package, not every one.", true),
  "allow-scripts-pending": toggle("For approve-scripts: only list what awaits review.", false)
}

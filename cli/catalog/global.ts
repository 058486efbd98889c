import type { Command } from "../command.ts"

const names = ["install", "uninstall", "update", "outdated", "ls", "ll", "root", "prefix"] as const
export type GlobalCommand = (typeof names)[number]

/** What stands in for a command's handler under `--global`. Undefined where only npm can do that. */
export function globalLoaderOf(command: string): Command["load"] | undefined {
  const name = names.find((known) => known === command)
  return name && (async () => (await import("../commands/global.ts")).globalHandlers[name])
}

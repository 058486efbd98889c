import type { Command } from "../command.ts"

export const releaseCommands: readonly Command[] = []

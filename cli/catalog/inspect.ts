import type { Command } from "../command.ts"

export const inspectCommands: readonly Command[] = []

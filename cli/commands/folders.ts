import { join } from "node:path"
import * as Effect from "effect/Effect"
import type { Handler } from "../command.ts"

const printing =
  (...below: readonly string[]): Handler =>
  ({ site, terminal }) =>
    Effect.sync(() => {
      terminal.print(join(site.root, ...below))
      return 0
    })

export const prefix: Handler = printing()
export const root: Handler = printing("node_modules")

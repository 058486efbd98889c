// `update` with --latest or --interactive. The plain one is an install like the others in maintain.ts.
import process from "node:process"
import * as Effect from "effect/Effect"
import { outdated } from "../../src/pipelines/inspect/outdated.ts"
import { install } from "../../src/pipelines/install/install.ts"
import { InstallLive } from "../../src/pipelines/install/install-layers.ts"
import { type LatestMove, movesToLatest } from "../../src/pipelines/update/latest.ts"
import type { Project } from "../../src/project/workspaces/project.ts"
import type { Handler } from "../command.ts"
import { renderInstall } from "../render/install.ts"
import { sanitize, table } from "../render/text.ts"
import { usageError } from "../usage-error.ts"
import { workOn } from "./work-on.ts"

const cancelled = 130

function fieldOf({ place }: LatestMove): string {
  if ("field" in place) return place.field
  return place.catalog === "default" ? "catalog" : `catalogs.${place.catalog}`
}

const rowOf = (move: LatestMove): string[] => [
  move.name,
  move.from,
  "->",
  move.to,
  `${fieldOf(move)} of ${move.holder}`
]

const choose = <A>(items: readonly A[], rowOf: (item: A) => readonly string[]): Effect.Effect<A[] | undefined> =>
  items.length === 0
    ? Effect.succeed([])
    : Effect.flatMap(
        Effect.promise(() => import("../render/checklist.ts")),
        ({ chooseFrom }) => chooseFrom("Choose what to update", items, rowOf)
      )

/** A name is updated wherever the selection has it, so it gets one row. */
const chooseWithinRanges = Effect.fnUntraced(function* (project: Project, names: readonly string[]) {
  const behind = (yield* outdated(project, names)).filter(({ current, wanted }) => current !== wanted)
  const rows = new Map(
    behind.map(({ name, current, wanted }) => [name.replace(/:.*/, ""), [current ?? "missing", "->", wanted]])
  )
  const chosen = yield* choose([...rows], (row) => row.flat())
  return chosen?.map(([name]) => ({ name }))
})

export const updateChosen: Handler = ({ args, site, settings, terminal }) =>
  Effect.gen(function* () {
    const { latest, interactive } = settings
    if (latest && settings.save === false) {
      return yield* usageError(
        "--latest changes package.json, which --no-save forbids",
        "--dry-run shows what it would do."
      )
    }
    if (interactive && !(process.stdin.isTTY && process.stderr.isTTY)) {
      return yield* usageError("--interactive needs a terminal", "Name the packages instead, or try --dry-run.")
    }
    const project = yield* workOn(site)
    const possible = latest ? yield* movesToLatest(project, args) : undefined
    const moves = possible && interactive ? yield* choose(possible, rowOf) : possible
    const chosen = latest ? moves : yield* chooseWithinRanges(project, args)
    if (!chosen) return cancelled
    if (interactive && chosen.length === 0) {
      terminal.log("notice", "Nothing to update")
      return 0
    }
    const names = interactive ? chosen.map(({ name }) => name) : args
    const result = yield* install(project, { update: names.length > 0 ? names : "all", moves })
    if (!settings.json && terminal.shows("error")) {
      for (const line of table(moves?.map((move) => rowOf(move).map(sanitize)) ?? [])) terminal.print(line)
    }
    const printJson = (summary: unknown): void => terminal.printJson({ ...Object(summary), ranges: moves })
    renderInstall({ ...terminal, printJson }, settings, moves ? { ...result, saved: [] } : result)
    return 0
  }).pipe(Effect.provide(InstallLive))

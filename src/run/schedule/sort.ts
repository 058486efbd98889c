import * as Schema from "effect/Schema"
import { isObject } from "../../model/records.ts"
import { matchesWildcard } from "../../model/wildcard.ts"
import type { Settings } from "../../project/config/settings/index.ts"
import { sortAlgorithms, sortKindNames } from "../../project/config/settings/run.ts"
import { decodeField } from "../../project/manifest/manifest-schema.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"

export type SortKind = "prod" | "dev" | "optional" | "peer" | "bundle"

/** How one command goes through the workspaces. */
export interface Sort {
  readonly topological: boolean
  readonly parallel: boolean
  /** The kinds of dependency that count for the order. */
  readonly kinds: ReadonlySet<SortKind>
}

export type SortSettings = Pick<Settings, Extract<keyof Settings, `workspaces-sort-${string}`>>

const oneOf = <const A extends string>(choices: readonly A[]): Schema.Schema<A> =>
  Schema.declare((value): value is A => choices.includes(value as A), {
    message: ({ actual }) => `${JSON.stringify(actual)} is not one of ${choices.join(", ")}`
  })

const Kinds = Schema.optional(Schema.ArrayEnsure(oneOf(sortKindNames)))

const WrittenSort = Schema.Struct({
  algorithm: Schema.optional(oneOf(sortAlgorithms)),
  parallel: Schema.optional(Schema.Boolean),
  include: Kinds,
  includes: Kinds,
  command: Schema.optional(Schema.ArrayEnsure(Schema.String))
}).annotations({ identifier: "a sort", parseOptions: { onExcessProperty: "error" } })
type WrittenSort = typeof WrittenSort.Type

function writtenSorts({ manifest, file }: Workspace): WrittenSort[] {
  const nested = isObject(manifest.workspaces) ? manifest.workspaces.sort : undefined
  const [field, value] =
    manifest["workspaces-sort"] == null ? ["workspaces.sort", nested] : ["workspaces-sort", manifest["workspaces-sort"]]
  const decode = (sort: unknown, path: string): WrittenSort =>
    decodeField(WrittenSort, typeof sort === "string" ? { algorithm: sort } : sort, file.path, path)
  if (value == null) return []
  return Array.isArray(value) ? value.map((sort, at) => decode(sort, `${field}.${at}`)) : [decode(value, field)]
}

const canonical = (command: string): string =>
  command
    .trim()
    .replace(/\s+/g, " ")
    .replace(/^run-script(?= |$)/, "run")
    .replace(/^(?:test|start|stop|restart)$/, "run $&")

/** `run` covers every script, `run build:*` some, and `test` is the same as `run test`. */
function covers(pattern: string, command: string): boolean {
  const whole = canonical(command)
  return [whole, whole.split(" ")[0] ?? ""].some((spelling) => matchesWildcard(spelling, canonical(pattern)))
}

const kindNamed = (name: string): SortKind =>
  name.replace(/d?Dependencies$/, "").replace("dependencies", "prod") as SortKind

const impliedParallel = (algorithm: WrittenSort["algorithm"]): boolean | undefined =>
  algorithm === undefined || algorithm === "topological" ? undefined : algorithm === "topological-parallel"

const joined = <A>(left?: readonly A[], right?: readonly A[]): readonly A[] | undefined =>
  left && right ? [...left, ...right] : (left ?? right)

/** The sort for a command such as `install` or `run build`. Settings beat the root's manifest. Throws a ManifestError. */
export function sortFor(root: Workspace, settings: SortSettings, command: string): Sort {
  const written = writtenSorts(root).find((sort) => sort.command?.some((pattern) => covers(pattern, command)) ?? true)
  const algorithm = settings["workspaces-sort-algorithm"] ?? written?.algorithm ?? "topological-parallel"
  const included =
    joined(settings["workspaces-sort-include"], settings["workspaces-sort-includes"]) ??
    joined(written?.include, written?.includes) ??
    sortKindNames
  const parallel =
    settings["workspaces-sort-parallel"] ??
    impliedParallel(settings["workspaces-sort-algorithm"]) ??
    written?.parallel ??
    algorithm === "topological-parallel"
  return { topological: algorithm !== "linear", parallel, kinds: new Set(["prod", ...included.map(kindNamed)]) }
}

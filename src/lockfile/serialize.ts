import { isAmended } from "../model/amendments.ts"
import { isInModules, isWithin, type Location } from "../model/location.ts"
import { compareText } from "../model/order.ts"
import { isEmpty, isObject, type JsonObject, remember } from "../model/records.ts"
import type { Tree } from "../model/tree.ts"
import type { JsonStyle } from "../system/files/json.ts"
import { entriesOfTree } from "./entries.ts"
import type { LockEntries, LockEntry, Lockfile } from "./lockfile.ts"
import { respelled, respelledTree, type Spellings } from "./respell.ts"
import { nestedDependencies } from "./version-2.ts"

export interface LockfileFormat {
  /** A tree with patches or extensions gets version 4 whatever this says. */
  readonly version: 2 | 3 | 4
  /** That of the root's package.json. */
  readonly style: JsonStyle
  readonly omitRegistryUrls: boolean
  readonly unknown: JsonObject
  /** The lockfile that this one replaces, for what a tree does not hold. */
  readonly earlier?: Pick<Lockfile, "heading" | "packages" | "written"> | undefined
  /** The paths to write for folders that the tree has under another. */
  readonly spellings?: Spellings | undefined
}

const leadingKeys = [
  "name",
  "version",
  "lockfileVersion",
  "resolved",
  "integrity",
  "requires",
  "packages",
  "dependencies"
]
const ranks = new Map(leadingKeys.map((key, rank) => [key, rank]))

/** npm's order at every depth: plain values before objects, and in each part the leading keys before the rest. */
function inLockOrder(document: JsonObject): unknown {
  const rankOf = (object: JsonObject, key: string): number => (isObject(object[key]) ? 100 : 0) + (ranks.get(key) ?? 50)
  const compareIn = (object: JsonObject, left: string, right: string): number =>
    rankOf(object, left) - rankOf(object, right) || compareText(left, right)
  // A thousand entries have a few dozen sets of keys, and what they hold mostly comes from a lockfile in this order.
  const sortedKeys = new Map<string, readonly string[]>()
  const ordered = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(ordered)
    if (!isObject(value)) return value
    const keys = Object.keys(value)
    const isInPlace = (key: string, at: number): boolean =>
      typeof value[key] !== "object" && (at === 0 || compareIn(value, keys[at - 1] ?? "", key) <= 0)
    if (keys.every(isInPlace)) return value
    const shape = keys.map((key) => `${key.length}${isObject(value[key]) ? "{" : ":"}${key}`).join()
    const sorted = remember(sortedKeys, shape, () => keys.sort((left, right) => compareIn(value, left, right)))
    // Without a prototype, `__proto__` is a key like any other.
    const copy: Record<string, unknown> = Object.hasOwn(value, "__proto__") ? Object.create(null) : {}
    for (const key of sorted) copy[key] = ordered(value[key])
    return copy
  }
  return ordered(document)
}

function printLock(document: JsonObject, { indent, newline }: JsonStyle): string {
  const text = `${JSON.stringify(inLockOrder(document), null, indent || "  ")}\n`
  return newline === "\n" ? text : text.replaceAll("\n", newline)
}

/** npm keeps the entry of a folder that nothing links to any more, if that lies inside a workspace or a linked folder. */
function formerFolders(tree: Tree, earlier: LockEntries): (readonly [Location, LockEntry])[] {
  const isHeld = (location: Location): boolean =>
    [...tree.keys()].some((holder) => holder !== "" && holder !== location && isWithin(location, holder))
  return Object.entries(earlier).filter(([at, { extraneous }]) => extraneous && !isInModules(at) && isHeld(at))
}

/** npm's second entries, by the real path, for what is installed in a linked workspace. Each stays while its package does. */
function secondEntries(tree: Tree, earlier: LockEntries, spellings: Spellings): (readonly [Location, LockEntry])[] {
  if (spellings.size === 0) return []
  return Object.entries(earlier).filter(
    ([at, { extraneous, version }]) =>
      extraneous && respelled(spellings, at) !== at && tree.has(at) && tree.get(at)?.manifest.version === version
  )
}

/** The text that npm would write for this tree. */
export function serializeLockfile(real: Tree, format: LockfileFormat): string {
  const { spellings = new Map<Location, Location>() } = format
  const tree = respelledTree(spellings, real)
  const earlier = format.earlier?.written ?? format.earlier?.packages ?? {}
  const root = tree.get("")
  const entries = entriesOfTree(tree, format.omitRegistryUrls)
  if (isEmpty(entries.get("") ?? {})) entries.delete("")
  const version = [...tree.values()].some(isAmended) ? 4 : format.version
  const heading = {
    // A root with no name would else be named after whatever folder each person keeps it in.
    name: root?.manifest.name || format.earlier?.heading?.name || root?.name,
    version: root?.manifest.version || format.earlier?.heading?.version || undefined
  }
  const document = {
    ...format.unknown,
    // In version 4, npm neither adds nor updates these.
    ...(version === 4 ? format.earlier?.heading : heading),
    lockfileVersion: version,
    requires: true,
    packages: Object.fromEntries([
      ...formerFolders(tree, earlier),
      ...secondEntries(real, earlier, spellings),
      ...entries
    ]),
    dependencies: version === 2 ? nestedDependencies(tree, format.omitRegistryUrls) : undefined
  }
  return printLock(document, format.style)
}

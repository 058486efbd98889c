import { posix } from "node:path"
import { isInModules, isOutside, type Location, modulesOf, parentOf, splitInstalled } from "../../model/location.ts"
import { hasInstallScript } from "../../model/manifest.ts"
import { compareText } from "../../model/order.ts"
import { follow, isSource, reach, type Tree, type TreeNode } from "../../model/tree.ts"
import { virtualStoreFolder } from "./linked.ts"

export interface Bin {
  /** The file to run, by way of the package's place in node_modules. */
  readonly path: Location
  /** Where that file really is. */
  readonly file: Location
  /** A workspace's command may be yet to be built. */
  readonly isSource: boolean
  /** The folder of the package that it belongs to. */
  readonly home: Location
}

const binOf = (owner: Location, command: string): Location => `${modulesOf(owner)}/.bin/${command}`

/**
 * The commands of the packages that are present, by their place in a `.bin` folder. Of two with one name the
 * first by path wins, as with npm, but the root and each workspace always get the one that they declare.
 */
export function binsOf(tree: Tree, isPresent: (location: Location) => boolean): Map<Location, Bin> {
  const bins = new Map<Location, Bin>()
  const offered = (node: TreeNode | undefined, isThere = isPresent): (readonly [string, Bin])[] => {
    const real = node?.manifest.bin && isThere(node.location) ? follow(tree, node.location) : undefined
    if (!node || !real) return []
    // A package's node_modules may hold links, and linking a command changes its file.
    const isLink = (parts: readonly string[]): boolean => tree.get(posix.join(real.location, ...parts))?.kind === "link"
    const staysInside = ([, path]: [string, string]): boolean =>
      !path.includes("node_modules") || !path.split("/").some((_, at, parts) => isLink(parts.slice(0, at + 1)))
    return Object.entries(real.manifest.bin ?? {})
      .filter(staysInside)
      .map(([command, path]) => [
        command,
        {
          path: `${node.location}/${path}`,
          file: posix.join(real.location, path),
          isSource: isSource(real) && !isInModules(real.location),
          home: real.location
        }
      ])
  }
  const nodes = [...tree.values()]
  const built = nodes.filter(
    ({ kind, location, manifest }) =>
      kind === "package" && hasInstallScript(manifest) && location.startsWith(virtualStoreFolder)
  )
  const building = new Set(built.map(({ location }) => splitInstalled(location)?.parent))
  // In a virtual store entry only the package's own install scripts look for commands.
  const hasUse = (owner: Location): boolean => tree.has(owner) || building.has(owner)
  for (const node of nodes.filter(({ manifest }) => manifest.bin).sort((a, b) => compareText(a.location, b.location))) {
    const owner = splitInstalled(node.location)?.parent
    if (owner === undefined || !hasUse(owner) || (isOutside(owner) && tree.get(owner)?.kind !== "workspace")) continue
    for (const [command, bin] of offered(node)) {
      if (!bins.has(binOf(owner, command))) bins.set(binOf(owner, command), bin)
    }
  }
  // Hoisted, such a script also finds the commands of its dependencies' dependencies.
  for (const { location } of built) {
    const owner = splitInstalled(location)?.parent ?? ""
    for (const reached of isPresent(location) ? reach(tree, [location]) : []) {
      for (const [command, bin] of offered(tree.get(reached), () => true)) {
        if (!bins.has(binOf(owner, command))) bins.set(binOf(owner, command), bin)
      }
    }
  }

  const visibleFrom = (owner: Location, command: string): Bin | undefined =>
    bins.get(binOf(owner, command)) ??
    (owner === "" || isOutside(owner) ? undefined : visibleFrom(parentOf(owner), command))
  const owners = nodes.filter(({ kind, location }) => kind === "root" || (kind === "workspace" && isPresent(location)))
  for (const owner of owners.sort((left, right) => left.location.length - right.location.length)) {
    const { location, edges, kind } = owner
    const borrowed = edges
      .filter(({ type, to }) => type !== "workspace" && to !== undefined)
      .flatMap(({ to }) => offered(tree.get(to ?? "")))
    const own = kind === "workspace" ? offered(owner) : []
    const declared = [...borrowed, ...own.filter(([command]) => !borrowed.some(([other]) => other === command))]
    for (const [command, bin] of declared) {
      const visible = visibleFrom(location, command)
      if (!declared.some(([other, { file }]) => other === command && file === visible?.file)) {
        bins.set(binOf(location, command), bin)
      }
    }
  }
  return bins
}

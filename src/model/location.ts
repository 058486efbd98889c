import { join, posix, relative, sep } from "node:path"

/** A folder's path from the project's root with forward slashes, as in the lockfile. The root is "". */
export type Location = string

/** Such a path needs none of Node's normalizing, which is slow enough to show when it is done for every package. */
const isPlain = (path: string): boolean => sep === "/" && !/(?:^|\/)\.{0,2}(?:\/|$)/.test(path)

export function locationOf(root: string, path: string): Location {
  const rest = root !== "" && path.startsWith(`${root}/`) ? path.slice(root.length + 1) : ""
  return isPlain(rest) ? rest : relative(root, path).replaceAll(sep, "/")
}

/** As `join`, for a root that is normalized already. */
export const pathAt = (root: string, location: Location): string =>
  !root.endsWith("/") && isPlain(location) ? `${root}/${location}` : join(root, location)

export const modulesOf = (location: Location): Location => (location ? `${location}/node_modules` : "node_modules")

export const childOf = (location: Location, name: string): Location => `${modulesOf(location)}/${name}`

const installedAt = /^(?:(.*)\/)?node_modules\/((?:@[^/]+\/)?[^/]+)$/

/** For a package inside a node_modules folder, whose folder that is and the name it has there. */
export function splitInstalled(location: Location): { readonly parent: Location; readonly name: string } | undefined {
  const match = installedAt.exec(location)
  return match?.[2] === undefined ? undefined : { parent: match[1] ?? "", name: match[2] }
}

/** The name that a folder implies: its own, under its parent's if that is a scope. */
export function nameOfFolder(path: string): string {
  const steps = path.split(/[\\/]/)
  const name = steps.pop() ?? ""
  const parent = steps.pop()
  return parent?.startsWith("@") ? `${parent}/${name}` : name
}

export const isOutside = (location: Location): boolean =>
  location === ".." || location.startsWith("../") || /^(?:\/|[a-z]:)/i.test(location)

/** Whether a location is a folder around the root, whose name it therefore does not show. */
export const isAncestor = (location: Location): boolean => posix.basename(location) === ".."

/** Whether `location` is `folder` or lies below it. */
export const isWithin = (location: Location, folder: Location): boolean =>
  folder === "" ? !isOutside(location) : location === folder || location.startsWith(`${folder}/`)

export function joinLocation(base: Location, path: string): Location {
  if (isPlain(base) && isPlain(path) && !path.includes("\\")) return `${base}/${path}`
  const joined = posix.join(base, path.replaceAll("\\", "/")).replace(/\/$/, "")
  return joined === "." ? "" : joined
}

/** Whether a name can be a folder in node_modules without reaching anywhere else. */
export const isSafeName = (name: string): boolean =>
  /^(?:@[^/\\:\0]+\/)?[^./\\:\0@][^/\\:\0]*$/.test(name) && name.toLowerCase() !== "node_modules"

export const parentOf = (location: Location): Location => posix.dirname(location).replace(/^\.$/, "")

/** Whether a location is a node_modules folder or lies in one, at any depth. */
export const isInModules = (location: Location): boolean => location.split("/").includes("node_modules")

/** The first node_modules folder on the way to something that is inside one. */
export const outermostModules = (location: Location): Location | undefined =>
  /^(?:.*?\/)??node_modules(?=\/)/.exec(location)?.[0]

/** The path in a `file:` spec or address; undefined for any other. */
export const filePathOf = (address: string | undefined): string | undefined =>
  address?.startsWith("file:") ? address.slice("file:".length) : undefined

export const isTarballPath = (path: string): boolean => /\.(?:tgz|tar|tar\.gz)$/.test(path)

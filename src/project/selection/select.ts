import { resolve } from "node:path"
import { amend, WorkspaceError } from "../../model/errors.ts"
import { isWithin, type Location, locationOf, parentOf } from "../../model/location.ts"
import { appendTo } from "../../model/records.ts"
import { didYouMean } from "../../model/suggest.ts"
import { hasWildcards, matchesGlob } from "../workspaces/patterns.ts"
import { siblingGraph } from "../workspaces/siblings.ts"
import { listedPackages, type Members, type Workspace } from "../workspaces/workspace.ts"
import type { Filter } from "./filter.ts"

interface Criteria {
  readonly cwd: string
  /** The workspace that `cwd` is in, selected when nothing else is asked for. */
  readonly current: Workspace | undefined
  /** `--ws`, or false for `--no-workspaces`. */
  readonly all: boolean | undefined
  readonly includeRoot: boolean
  readonly named: readonly string[]
  readonly groups: readonly string[]
  readonly filters: readonly Filter[]
  /** For each git ref in the filters, the paths that count as changed since. */
  readonly changes: ReadonlyMap<string, readonly Location[]>
}

export interface Selection {
  /** False where nothing was asked for. Each command then does what is usual: the root, or everything. */
  readonly explicit: boolean
  /** In declaration order, after the root if it is included. Just the root where nothing was asked for. */
  readonly packages: readonly Workspace[]
  /** Those of them that `-w` named, in the order of the flags. */
  readonly named?: readonly Workspace[]
}

/** Undefined where nothing was asked for. */
export const selectedLocations = ({ explicit, packages }: Selection): Location[] | undefined =>
  explicit ? packages.map(({ location }) => location) : undefined

function noMatch(what: string, typed: string, known: Iterable<string>): WorkspaceError {
  return new WorkspaceError({
    code: "ENOWORKSPACE",
    message: `No ${what} matches "${typed}"`,
    hint: didYouMean(typed, known)
  })
}

function noWorkspace({ root, workspaces }: Members, typed: string): WorkspaceError {
  const error = noMatch(
    "workspace",
    typed,
    workspaces.flatMap(({ name, location }) => [name, location])
  )
  return typed === root.name ? amend(error, { hint: "That is the root, which --iwr adds to a selection." }) : error
}

/** A workspace whose folder is a link also goes by the link's path. */
const isAt = ({ location, listedAt }: Workspace, matches: (path: Location) => boolean): boolean =>
  matches(location) || (listedAt !== undefined && matches(listedAt))

const below = (workspaces: readonly Workspace[], folder: Location): Workspace[] =>
  workspaces.filter((one) => isAt(one, (path) => isWithin(path, folder)))

function byNameOrPath(members: Members, cwd: string, typed: string): readonly Workspace[] {
  const { root, workspaces } = members
  const named = workspaces.filter(({ name }) => name === typed)
  if (named.length > 0) return named
  for (const base of [cwd, root.path]) {
    const folder = locationOf(root.path, resolve(base, typed))
    const exact = workspaces.filter((one) => isAt(one, (path) => path === folder))
    const found = exact.length > 0 ? exact : below(workspaces, folder)
    if (found.length > 0) return found
  }
  throw noWorkspace(members, typed)
}

function byGroup({ workspaces }: Members, group: string): readonly Workspace[] {
  const found = workspaces.filter(({ groups }) => groups.includes(group))
  if (found.length > 0) return found
  throw noMatch("group", group, new Set(workspaces.flatMap(({ groups }) => groups)))
}

function byNameGlob({ workspaces }: Members, glob: string): readonly Workspace[] {
  // In a name `*` crosses the scope's slash, which in a path it would not.
  const flat = (name: string): string => name.replaceAll("/", ":")
  const found = workspaces.filter(({ name }) => matchesGlob(flat(name), flat(glob)))
  if (found.length > 0) return found
  const unscoped = workspaces.filter(({ name }) => name.endsWith(`/${glob}`))
  return unscoped.length === 1 ? unscoped : []
}

/** A file belongs to the deepest workspace around it. */
function owners({ workspaces }: Members, files: readonly Location[]): Set<Location> {
  const locations = new Set(workspaces.map(({ location }) => location))
  const found = new Set<Location>()
  for (let path of files) {
    while (path !== "" && !locations.has(path)) path = parentOf(path)
    found.add(path)
  }
  return found
}

function subjectsOf(members: Members, criteria: Criteria, filter: Filter): readonly Workspace[] {
  let found = filter.name === undefined ? members.workspaces : byNameGlob(members, filter.name)
  if (filter.path !== undefined) {
    const glob = locationOf(members.root.path, resolve(criteria.cwd, filter.path))
    const matching = found.filter((one) => isAt(one, (path) => matchesGlob(path, glob)))
    found = matching.length > 0 || hasWildcards(glob) ? matching : below(found, glob)
  }
  if (found.length === 0 && !filter.excludes && (filter.name ?? filter.path) !== undefined) {
    throw noWorkspace(members, filter.name ?? filter.path ?? "")
  }
  if (filter.changedSince === undefined) return found
  const changed = owners(members, criteria.changes.get(filter.changedSince) ?? [])
  return found.filter(({ location }) => changed.has(location))
}

/** Everything one or more steps away from `start`, towards dependencies or towards dependents. */
function reachable(members: Members, start: readonly Workspace[], towards: "to" | "from"): Workspace[] {
  const steps = new Map<Workspace, Workspace[]>()
  for (const edges of siblingGraph(members, { allowsAbsent: true }).edges.values()) {
    for (const edge of edges) appendTo(steps, edge[towards === "to" ? "from" : "to"], edge[towards])
  }
  const found = new Set(start.flatMap((workspace) => steps.get(workspace) ?? []))
  for (const workspace of found) for (const next of steps.get(workspace) ?? []) found.add(next)
  return [...found]
}

function byFilter(members: Members, criteria: Criteria, filter: Filter): readonly Workspace[] {
  const subjects = subjectsOf(members, criteria, filter)
  const dependents = filter.withDependents ? reachable(members, subjects, "from") : []
  const needy = [...subjects, ...dependents.filter((workspace) => workspace !== members.root)]
  const dependencies = filter.withDependencies ? reachable(members, needy, "to") : []
  return [...(filter.withoutItself ? [] : subjects), ...dependents, ...dependencies]
}

/** As with npm, `--ws` does not widen the current folder's selection. In a nested root it means that root's members. */
function impliedBy({ workspaces }: Members, current: Workspace, all: boolean | undefined): readonly Workspace[] {
  const inside = all ? workspaces.filter(({ listedBy = "" }) => isWithin(listedBy, current.location)) : []
  return inside.length > 0 ? inside : [current]
}

/** The one meaning of `-w`, `--ws`, `--iwr`, `--group`, `--filter` and the current folder. Throws a WorkspaceError. */
export function selectFrom(project: Members, criteria: Criteria): Selection {
  const members = { root: project.root, workspaces: listedPackages(project) }
  const { cwd, current, all, named, groups, filters } = criteria
  const including = filters.filter(({ excludes }) => !excludes)
  const narrowed = named.length + groups.length + including.length > 0
  if (all === false) {
    if (!narrowed) return { explicit: true, packages: [members.root] }
    throw new WorkspaceError({ code: "EUSAGE", message: "--no-workspaces cannot be combined with a selection" })
  }
  const everything = all === true || filters.length > 0
  if (!narrowed && !everything && !current) return { explicit: false, packages: [members.root] }
  if (all && members.workspaces.length === 0 && !criteria.includeRoot) {
    throw new WorkspaceError({ code: "ENOWORKSPACE", message: "No workspaces found", file: members.root.file.path })
  }
  const byName = new Set(named.flatMap((typed) => byNameOrPath(members, cwd, typed)))
  const asked = [
    ...byName,
    ...groups.flatMap((group) => byGroup(members, group)),
    ...including.flatMap((filter) => byFilter(members, criteria, filter))
  ]
  const implied = current && filters.length === 0 ? impliedBy(members, current, all) : members.workspaces
  const picked = new Set(narrowed ? asked : implied)
  for (const filter of filters.filter(({ excludes }) => excludes)) {
    for (const workspace of byFilter(members, criteria, filter)) picked.delete(workspace)
  }
  const workspaces = members.workspaces.filter((workspace) => picked.has(workspace))
  const packages = criteria.includeRoot ? [...new Set([members.root, ...workspaces])] : workspaces
  return { explicit: true, packages, named: [...byName].filter((workspace) => picked.has(workspace)) }
}

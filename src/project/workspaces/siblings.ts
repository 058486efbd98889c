import { type Warning, warning } from "../../model/events.ts"
import { type Location, locationOf } from "../../model/location.ts"
import { type Dependency, declaredDependencies } from "../../model/manifest.ts"
import { tryParseSpec } from "../../model/spec.ts"
import { accepts } from "../../model/versions.ts"
import { specByRealPath } from "./linked-folders.ts"
import { directoryOf, expandCatalog, followWorkspaceSpec, isDangling, isWorkspaceSpec } from "./protocols.ts"
import type { Members, Workspace } from "./workspace.ts"

/** One declaration that names a sibling. `spec` has its catalog expanded. */
export interface SiblingEdge extends Dependency {
  readonly from: Workspace
  readonly to: Workspace
}

/** How the project's own packages depend on each other, read from their manifests alone. */
interface SiblingGraph {
  /** By the dependent's location, the root's too. A name declared in two fields has two edges. */
  readonly edges: ReadonlyMap<Location, readonly SiblingEdge[]>
  /** Ranges that name a sibling and miss its version, and so get the registry's copy. */
  readonly outOfRange: readonly SiblingEdge[]
}

/** Throws where a `workspace:` or `catalog:` spec leads nowhere. Running needs no more than is in the checkout. */
export function siblingGraph(members: Members, { allowsAbsent = false } = {}): SiblingGraph {
  const directory = directoryOf(members)
  const edges = new Map<Location, SiblingEdge[]>()
  const outOfRange: SiblingEdge[] = []
  for (const from of directory.byLocation.values()) {
    const found: SiblingEdge[] = []
    edges.set(from.location, found)
    for (const { name, type, spec: declared } of declaredDependencies(from.manifest)) {
      const spec = expandCatalog(directory, from, name, declared)
      if (allowsAbsent && isDangling(directory, from, name, spec)) continue
      const add = (list: SiblingEdge[], to: Workspace | undefined): void => {
        if (to && to !== from) list.push({ name, type, spec, from, to })
      }
      const namesake = directory.byName.get(name)
      if (isWorkspaceSpec(spec)) add(found, followWorkspaceSpec(directory, from, name, spec).target)
      else if (namesake || /^(?:file:|\.)/.test(spec)) {
        const written = tryParseSpec(name, spec, from.path)
        const parsed = written && specByRealPath(members, written)
        if (parsed?.kind === "folder") add(found, directory.byLocation.get(locationOf(members.root.path, parsed.path)))
        else if (parsed?.kind === "tag" && parsed.name === name) add(outOfRange, namesake)
        else if (parsed?.kind === "range" && parsed.name === name && !spec.startsWith("npm:")) {
          add(accepts(parsed.selector, namesake?.manifest.version) ? found : outOfRange, namesake)
        }
      }
    }
  }
  return { edges, outOfRange }
}

export function outOfRangeWarning({ from, to, spec }: SiblingEdge): Warning {
  const outcome = to.listedBy === from.location ? "it is linked all the same" : "the registry's copy is used instead"
  const found = `the workspace ${to.name} is at ${to.manifest.version ?? "no version"}`
  return warning("WSIBLINGRANGE", `${from.name} asks for ${to.name}@${spec}, but ${found}: ${outcome}`)
}

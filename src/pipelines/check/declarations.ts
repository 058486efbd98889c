import { someOf } from "../../model/enumerate.ts"
import { locationOf } from "../../model/location.ts"
import { declaredDependencies } from "../../model/manifest.ts"
import { sortedBy } from "../../model/order.ts"
import { appendTo, remember } from "../../model/records.ts"
import { everyPackage } from "../../project/workspaces/project.ts"
import { directoryOf, expandCatalog } from "../../project/workspaces/protocols.ts"
import { outOfRangeWarning, siblingGraph } from "../../project/workspaces/siblings.ts"
import type { Members } from "../../project/workspaces/workspace.ts"
import { acyclicWorkspaces } from "../../run/schedule/workspace-order.ts"
import type { Finding } from "./finding.ts"

const mostNames = 3

/** Peer ranges are wide on purpose, and siblings and paths are each written from their own point of view. */
function mismatches(members: Members): Finding[] {
  const directory = directoryOf(members)
  const users = new Map<string, Map<string, string[]>>()
  for (const from of everyPackage(members)) {
    for (const { name, type, spec: written } of declaredDependencies(from.manifest)) {
      const spec = expandCatalog(directory, from, name, written).trim()
      if (type.startsWith("peer") || directory.byName.has(name) || /^(?:workspace:|file:|\.)/.test(spec)) continue
      const bySpec = remember(users, name, () => new Map<string, string[]>())
      appendTo(bySpec, spec, from.name)
    }
  }
  const differing = [...users].filter(([, bySpec]) => bySpec.size > 1)
  return sortedBy(differing, ([name]) => name).map(([dependency, bySpec]) => {
    const uses = [...bySpec].map(([spec, names]) => `${spec || "*"} (${someOf(names, mostNames)})`)
    const message = `${dependency} is asked for at different ranges: ${uses.join("; ")}`
    const workspaces = [...new Set([...bySpec.values()].flat())]
    return { rule: "range-mismatch", severity: "warning", message, workspaces, dependency }
  })
}

/** What the manifests alone give away. Throws where a `workspace:` or `catalog:` spec leads nowhere. */
export function declarationFindings(members: Members): Finding[] {
  const { edges, outOfRange } = siblingGraph(members)
  const missed = outOfRange.map(
    (edge): Finding => ({
      rule: "sibling-range",
      severity: "error",
      message: outOfRangeWarning(edge).message,
      workspaces: [edge.from.name],
      dependency: edge.name,
      file: locationOf(members.root.path, edge.from.file.path)
    })
  )
  const cycles = acyclicWorkspaces(members, ({ location }) => edges.get(location) ?? []).cycles.map(
    (cycle): Finding => {
      const workspaces = cycle.map(({ name }) => name)
      const message = `Dependency cycle ${[...workspaces, workspaces[0]].join(" > ")}`
      return { rule: "cycle", severity: "warning", message, workspaces }
    }
  )
  return [...missed, ...cycles, ...mismatches(members)]
}

import { edgesByDependent, type GraphEdge, remarkOn, type WorkspaceGraph } from "./workspace-graph.ts"

/** Each workspace in order, with its dependencies below it. */
export function asText(graph: WorkspaceGraph): string {
  const branch = (edge: GraphEdge, at: number, edges: readonly GraphEdge[]): string =>
    `${at === edges.length - 1 ? "└─" : "├─"} ${edge.to.name}${remarkOn(edge) && ` (${remarkOn(edge)})`}`
  return [...edgesByDependent(graph)]
    .flatMap(([{ name, location }, edges]) => [`${name} (${location || "."})`, ...edges.map(branch)])
    .join("\n")
}

export function asDot({ name, order, edges }: WorkspaceGraph): string {
  const quote = (text: string): string => `"${text.replace(/["\\]/g, "\\$&")}"`
  const styleOf = (edge: GraphEdge): string =>
    remarkOn(edge) &&
    ` [label=${quote(remarkOn(edge))}, style=dashed${edge.isCut ? ", color=red, constraint=false" : ""}]`
  return [
    `digraph ${quote(name)} {`,
    "  rankdir=LR;",
    "  node [shape=box, style=rounded];",
    ...order.map((workspace) => `  ${quote(workspace.name)};`),
    ...edges.map((edge) => `  ${quote(edge.from.name)} -> ${quote(edge.to.name)}${styleOf(edge)};`),
    "}"
  ].join("\n")
}

export function asMermaid({ order, edges }: WorkspaceGraph): string {
  const ids = new Map(order.map((workspace, at) => [workspace, `w${at}`]))
  const label = (text: string): string => text.replace(/[^\w@/. -]/gu, (character) => `#${character.codePointAt(0)};`)
  const arrowOf = (edge: GraphEdge): string => (remarkOn(edge) ? `-.->|${remarkOn(edge)}|` : "-->")
  return [
    "graph LR",
    ...order.map((workspace) => `  ${ids.get(workspace)}["${label(workspace.name)}"]`),
    ...edges.map((edge) => `  ${ids.get(edge.from)} ${arrowOf(edge)} ${ids.get(edge.to)}`)
  ].join("\n")
}

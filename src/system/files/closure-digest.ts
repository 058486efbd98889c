import { components } from "../../model/components.ts"
import { remember } from "../../model/records.ts"
import { digestOfJson } from "./digest.ts"

interface Described<N> {
  /** Changes whenever the node itself does. */
  readonly content: string
  readonly edges: readonly (readonly [label: string, to: N])[]
}

/**
 * Gives each node a digest of all that it can reach, in linear time over any number of calls. The nodes of a
 * cycle reach each other, so they are found as one component and digested together.
 */
export function closureDigests<N>(describe: (node: N) => Described<N>): (node: N) => string {
  const digests = new Map<N, string>()
  return (start) => {
    const described = new Map<N, Described<N>>()
    const descriptionOf = (node: N): Described<N> => remember(described, node, () => describe(node))
    const undigestedBelow = (node: N): N[] =>
      descriptionOf(node).edges.flatMap(([, to]) => (digests.has(to) ? [] : [to]))
    const summaryOf = ({ content, edges }: Described<N>): string =>
      digestOfJson([content, edges.map(([label, to]) => [label, digests.get(to) ?? descriptionOf(to).content])])

    for (const component of digests.has(start) ? [] : components([start], undigestedBelow)) {
      const summaries = new Map(component.map((node) => [node, summaryOf(descriptionOf(node))]))
      const ring = component.length > 1 ? digestOfJson([...summaries.values()].sort()) : undefined
      for (const [node, summary] of summaries) digests.set(node, ring ? digestOfJson([summary, ring]) : summary)
    }
    return digests.get(start) ?? ""
  }
}

import { digestOf } from "../../system/files/digest.ts"

const shortDigest = (text: string): string => digestOf(text).slice(0, 20)

/** A hash for each node that covers all it can reach, so that equal hashes mean interchangeable packages. */
export function fingerprints<N>(
  groups: readonly (readonly N[])[],
  identityOf: (node: N) => string,
  dependenciesOf: (node: N) => ReadonlyMap<string, N>
): Map<N, string> {
  const hashes = new Map<N, string>()
  for (const group of groups) {
    const refine = (labels: ReadonlyMap<N, string>): Map<N, string> => {
      const needs = (node: N): string[] =>
        [...dependenciesOf(node)].map(([name, to]) => `${name}=${hashes.get(to) ?? labels.get(to)}`).sort()
      return new Map(group.map((node) => [node, shortDigest([labels.get(node), ...needs(node)].join("\n"))]))
    }
    let labels = new Map(group.map((node) => [node, identityOf(node)]))
    // In a ring, two copies of a package may differ only several steps on, so labels spread until they tell no more apart.
    for (let kinds = 0, isStable = false; !isStable; ) {
      labels = refine(labels)
      const found = new Set(labels.values()).size
      isStable = found === kinds || found === group.length
      kinds = found
    }
    const ring = group.length > 1 ? shortDigest([...labels.values()].sort().join("\n")) : undefined
    for (const [node, label] of labels) hashes.set(node, ring ? shortDigest(ring + label) : label)
  }
  return hashes
}

import type { SelectedTree } from "../../install/actual/selected-tree.ts"
import type { Manifest } from "../../model/manifest.ts"
import { isObject } from "../../model/records.ts"
import { follow, type TreeEdge, type TreeNode } from "../../model/tree.ts"

export interface FundingSource {
  readonly type?: string
  readonly url: string
}

/** In the shape of `npm fund --json`: a package that asks for nothing is left out, and those below it move up. */
export interface Funded {
  readonly version?: string | undefined
  readonly funding?: FundingSource | readonly FundingSource[] | undefined
  dependencies?: Record<string, Funded>
}

export interface FundingReport extends Funded {
  /** How many packages ask for funding. */
  readonly length: number
  readonly name: string
}

const isFundingSource = (value: unknown): value is FundingSource =>
  isObject(value) && typeof value.url === "string" && /^https?:\/\//i.test(value.url) && URL.canParse(value.url)

/** Undefined unless every source is a web address. */
export function fundingOf({ funding }: Manifest): Funded["funding"] {
  const sources = [funding].flat().map((source) => (typeof source === "string" ? { url: source } : source))
  if (sources.length === 0 || !sources.every(isFundingSource)) return undefined
  return Array.isArray(funding) ? sources : sources[0]
}

export function fundingReport({ project, tree, root, entrances, covers }: SelectedTree): FundingReport {
  const top: Funded = { version: root.manifest.version, funding: fundingOf(root.manifest), dependencies: {} }
  const seen = new Set<string>()
  let length = 0
  const stack: [readonly TreeEdge[], Funded][] = [[entrances.map(({ edge }) => edge), top]]
  for (let next = stack.pop(); next; next = stack.pop()) {
    const [edges, holder] = next
    const below: [TreeNode, Funded][] = []
    for (const { to } of edges) {
      const node = follow(tree, to)
      const { name = node?.name ?? "", version } = node?.manifest ?? {}
      if (!node || !covers(node) || seen.has(`${name}@${version}`)) continue
      seen.add(`${name}@${version}`)
      const funded = { version, funding: fundingOf(node.manifest) }
      below.push([node, funded.funding ? funded : holder])
      if (!funded.funding) continue
      length++
      holder.dependencies ??= {}
      Object.defineProperty(holder.dependencies, name, { value: funded, enumerable: true, configurable: true })
    }
    for (const [node, funded] of below.reverse()) stack.push([node.edges, funded])
  }
  return { length, name: project.root.name, ...top }
}

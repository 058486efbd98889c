import { appendTo } from "../../src/model/records.ts"
import type { Funded, FundingReport } from "../../src/pipelines/inspect/funding.ts"
import { drawTree } from "./outline.ts"
import type { Paint } from "./terminal.ts"
import { sanitize } from "./text.ts"

interface Line {
  readonly label: string
  readonly below?: readonly Line[]
}

/** Each address once, with the packages that name it first. */
export function fundingAsTree(report: FundingReport, paint: Paint, unicode: boolean): string {
  const idOf = (name: string, { version }: Funded): string => sanitize(version ? `${name}@${version}` : name)
  const askers = new Map<string, string[]>()
  const pending: [string, Funded][] = [[report.name, report]]
  for (const [name, funded] of pending) {
    const [source] = [funded.funding ?? []].flat()
    if (source) appendTo(askers, source.url, idOf(name, funded))
    for (const entry of Object.entries(funded.dependencies ?? {})) pending.push(entry)
  }
  const below = [...askers].map(([url, ids]) => ({
    label: paint("blue", sanitize(url)),
    below: [{ label: ids.join(", ") }]
  }))
  const outline = { labelOf: (line: Line) => line.label, childrenOf: (line: Line) => line.below ?? [] }
  return drawTree<Line>({ label: idOf(report.name, report), below }, outline, unicode)
}

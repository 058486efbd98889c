import type { Dependent, Explanation, Mark, MarkedExplanation } from "../../src/pipelines/inspect/explanation.ts"
import { drawIndented } from "./outline.ts"
import type { Paint } from "./terminal.ts"
import { sanitize } from "./text.ts"

const marks: readonly Mark[] = ["extraneous", "dev", "optional", "peer", "bundled", "overridden"]

function packageLabel(explanation: MarkedExplanation, paint: Paint): string {
  const { name, version, location, isWorkspace, dependents } = explanation
  if (name === undefined && version === undefined && !dependents) return "the root project"
  const id = sanitize([name, version].filter(Boolean).join("@"))
  const said = marks.filter((mark) => explanation[mark]).map((mark) => paint("magenta", mark))
  const heading = [isWorkspace ? paint("blue", id) : id, ...said].join(" ")
  return dependents
    ? `${heading}\n${paint("dim", sanitize(location ?? ""))}`
    : `${heading} ${paint("dim", "(see above)")}`
}

function dependentLabel({ type, name, spec, rawSpec, bundled, from }: Dependent, paint: Paint): string {
  const kinds = [type !== "prod" && type, bundled && "bundled", rawSpec !== undefined && "overridden"]
  const asked = type === "workspace" ? name : `${name}@"${spec}"${rawSpec === undefined ? "" : ` (was "${rawSpec}")`}`
  const words = kinds.flatMap((kind) => (kind ? [paint("magenta", kind)] : []))
  return [...words, sanitize(asked), "from", packageLabel(from, paint)].join(" ")
}

export const explanationAsText = (top: MarkedExplanation, paint: Paint): string =>
  drawIndented<Explanation | Dependent>(top, {
    labelOf: (item) => ("from" in item ? dependentLabel(item, paint) : packageLabel(item, paint)),
    childrenOf: (item) => {
      const { dependents = [], linksIn = [] } = "from" in item ? item.from : item
      return [...dependents, ...linksIn]
    }
  })

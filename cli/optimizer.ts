// A command is over before most of V8's optimizing pays off, and that work takes a fifth of its processor time.
import { setFlagsFromString } from "node:v8"

/** How much bytecode a function runs between V8's looks at it. Node 20's V8 has this flag, and later ones do not. */
const budgets = { usual: 67_584, restrained: 1_000_000 }
const hasFlag = process.versions.v8.startsWith("11.")

let isRestrained = false

function setRestrained(wanted: boolean): void {
  if (!hasFlag || wanted === isRestrained) return
  isRestrained = wanted
  setFlagsFromString(`--interrupt-budget=${wanted ? budgets.restrained : budgets.usual}`)
}

/** From now on only the hottest functions are optimized. */
export const restrainOptimizer = (): void => setRestrained(true)

/** For loading and saving compiled code, Node's own too, which serves only under the flags that it was made with. */
export function underUsualFlags<A>(work: () => A): A {
  const before = isRestrained
  setRestrained(false)
  try {
    return work()
  } finally {
    setRestrained(before)
  }
}

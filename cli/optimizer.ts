/** How much bytecode a function runs between V8's looks at it. Node 20's V8 has this flag, and later ones do not. */
const budgets = { usual: 67_584, restrained: 1_000_000 }

/**
 * Has V8 optimize only the hottest functions, and gives the way back. An install is over before most of that work
 * pays off, and it takes a fifth of the processor time. Cached code serves only under the flags that it was made
 * with, so the change waits for the event loop's first turn, by when the program has loaded.
 */
export async function restrainOptimizer(): Promise<(() => void) | undefined> {
  if (!process.versions.v8.startsWith("11.")) return undefined
  const { setFlagsFromString } = await import("node:v8")
  const setBudget = (budget: number): void => setFlagsFromString(`--interrupt-budget=${budget}`)
  setImmediate(setBudget, budgets.restrained)
  return () => setBudget(budgets.usual)
}

/** The result of work that we can do without, or undefined whatever it throws. */
export function bestEffort<A>(work: () => A): A | undefined {
  try {
    return work()
  } catch {
    return undefined
  }
}

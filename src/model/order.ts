let collator: Intl.Collator | undefined

/** npm's order for names and paths. It does not depend on the user's locale. */
export function compareText(left: string, right: string): number {
  collator ??= new Intl.Collator("en")
  return collator.compare(left, right)
}

export const sortedBy = <A>(items: Iterable<A>, key: (item: A) => string): A[] =>
  [...items].sort((left, right) => compareText(key(left), key(right)))

export const sortKeys = <A>(record: Readonly<Record<string, A>>): Record<string, A> =>
  Object.fromEntries(sortedBy(Object.entries(record), ([key]) => key))

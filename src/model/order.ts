let collator: Intl.Collator | undefined

/** The characters of nearly all names and paths, as the collator orders them. */
const usual = "_-.@/+0123456789abcdefghijklmnopqrstuvwxyz"
const ranks = Uint8Array.from({ length: 128 }, (_, code) => usual.indexOf(String.fromCharCode(code).toLowerCase()) + 1)

/** Undefined where other characters, or case alone, would decide. */
function compareUsual(left: string, right: string): number | undefined {
  for (let at = 0; at < left.length || at < right.length; at++) {
    const first = at < left.length ? ranks[left.charCodeAt(at)] : -1
    const second = at < right.length ? ranks[right.charCodeAt(at)] : -1
    if (!first || !second) return undefined
    if (first !== second) return first - second
  }
  return left === right ? 0 : undefined
}

/** npm's order for names and paths. It does not depend on the user's locale. A collator is slow to make and to use. */
export function compareText(left: string, right: string): number {
  const order = compareUsual(left, right)
  if (order !== undefined) return order
  collator ??= new Intl.Collator("en")
  return collator.compare(left, right)
}

export const sortedBy = <A>(items: Iterable<A>, key: (item: A) => string): A[] =>
  [...items].sort((left, right) => compareText(key(left), key(right)))

export const sortKeys = <A>(record: Readonly<Record<string, A>>): Record<string, A> =>
  Object.fromEntries(sortedBy(Object.entries(record), ([key]) => key))

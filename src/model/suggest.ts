/** Edits between two words, where swapping neighbours counts as one. */
export function distance(left: string, right: string): number {
  let beforeLast: number[] = []
  let last = Array.from({ length: right.length + 1 }, (_, index) => index)
  for (let row = 1; row <= left.length; row++) {
    const current = [row]
    for (let column = 1; column <= right.length; column++) {
      const swapped = left[row - 1] === right[column - 2] && left[row - 2] === right[column - 1]
      current[column] = Math.min(
        (last[column] ?? 0) + 1,
        (current[column - 1] ?? 0) + 1,
        (last[column - 1] ?? 0) + (left[row - 1] === right[column - 1] ? 0 : 1),
        swapped ? (beforeLast[column - 2] ?? Infinity) + 1 : Infinity
      )
    }
    beforeLast = last
    last = current
  }
  return last[right.length] ?? 0
}

/** A hint that names the known word nearest to a mistyped one, if any is near. */
export function didYouMean(typed: string, known: Iterable<string>): string | undefined {
  let nearest: string | undefined
  let least = Math.max(2, typed.length / 2) + 0.5
  for (const word of known) {
    const edits = word.endsWith(`/${typed}`) ? 0 : distance(typed.slice(0, 214), word)
    if (edits < least) [nearest, least] = [word, edits]
  }
  return nearest === undefined ? undefined : `Did you mean "${nearest}"?`
}

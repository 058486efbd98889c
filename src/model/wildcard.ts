/** Matches text that is no path, where `*` stands for any run of characters and nothing else is special. */
export function matchesWildcard(text: string, pattern: string): boolean {
  const [first = "", ...rest] = pattern.split("*")
  const last = rest.pop()
  if (last === undefined) return text === first
  let from = text.startsWith(first) ? first.length : -1
  for (const part of rest) {
    const at = from < 0 ? -1 : text.indexOf(part, from)
    from = at < 0 ? -1 : at + part.length
  }
  return from >= 0 && from <= text.length - last.length && text.endsWith(last)
}

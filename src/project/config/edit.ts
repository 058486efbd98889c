import { decode, safe, unsafe } from "ini"

const keyOf = (line: string): string | undefined => Object.keys(decode(line))[0]
const isSection = (line: string): boolean => /^\[[^\]]*\]\s*$/.test(line)

/** The comment after a value that is not quoted. */
const trailingComment = (line: string): string =>
  /^[^=]*=\s*(?!["'\s])(?:\\.|[^\\;#])*?(\s*[;#].*)/.exec(line)?.[1] ?? ""

/** The text of an .npmrc with one key set, or removed where it gets no values. Every other line stays as it is. */
export function editNpmrc(text: string, key: string, values: readonly string[]): string {
  const newline = /\r\n|\n|\r/.exec(text)?.[0] ?? "\n"
  const lines: string[] = [...(text.match(/[^\r\n]*(?:\r\n|\n|\r)|[^\r\n]+/g) ?? [])]
  // Keys below a [section] belong to it, and are not settings.
  const firstSection = lines.findIndex(isSection)
  const sections = firstSection < 0 ? [] : lines.splice(firstSection)
  const at = lines.findIndex((line) => keyOf(line) === key)
  const replaced = lines[at] ?? ""
  const added = values.map((value) => {
    const written = unsafe(value) === value && !/[\r\n]|^["']/.test(value) ? value : JSON.stringify(value)
    // A quoted value is only unquoted when nothing follows it.
    const comment = written === value ? trailingComment(replaced) : ""
    return `${safe(key)}${values.length > 1 ? "[]" : ""}=${written}${comment}${newline}`
  })
  const before = at < 0 ? lines.join("") : lines.slice(0, at).join("")
  const after = at < 0 ? [] : lines.slice(at).filter((line) => keyOf(line) !== key)
  const gap = added.length > 0 && /[^\r\n]$/.test(before) ? newline : ""
  return [before, gap, ...added, ...after, ...sections].join("")
}

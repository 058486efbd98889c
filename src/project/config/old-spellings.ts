type Translation = readonly [old: string, setting: string, valueFor: (text: string) => string | undefined]

const same = (text: string): string => text
const whenOn =
  (value: string) =>
  (text: string): string | undefined =>
    /^(?:true|1|)$/.test(text) ? value : undefined

/** Settings that npm has replaced and still reads. */
export const oldSpellings: readonly Translation[] = [
  ["also", "include", (text) => (/^dev/.test(text) ? "dev" : undefined)],
  ["dev", "include", whenOn("dev")],
  ["global-style", "install-strategy", whenOn("shallow")],
  ["legacy-bundling", "install-strategy", whenOn("nested")],
  ["shrinkwrap", "package-lock", same],
  ["cache-max", "prefer-online", (text) => (Number.parseFloat(text) <= 0 ? "true" : undefined)],
  ["cache-min", "prefer-offline", (text) => (Number(text) >= 9999 ? "true" : undefined)],
  ...["author.email", "author.name", "author.url", "license", "module", "version"].map(
    (field): Translation => [`init.${field}`, `init-${field.replace(".", "-")}`, same]
  )
]

/** One source's values, with what its old spellings stand for. Today's spelling wins. */
export function withCurrentSpellings(
  values: ReadonlyMap<string, readonly string[]>
): ReadonlyMap<string, readonly string[]> {
  const translated = oldSpellings.flatMap(([old, setting, valueFor]): [string, string[]][] => {
    const text = values.get(old)?.at(-1)
    const value = text === undefined ? undefined : valueFor(text)
    return value === undefined ? [] : [[setting, [value]]]
  })
  return translated.length === 0 ? values : new Map([...translated, ...values])
}

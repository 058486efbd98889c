import { type Warning, warning } from "../../model/events.ts"
import type { Config } from "./config.ts"
import { definitionOf } from "./settings/index.ts"

const qualifiedKeys = ["registry", "_authToken", "_auth", "username", "_password", "certfile", "keyfile"]

function properSpelling(key: string): string | undefined {
  const [, qualifier, name = key] = /^([@/].*:)([^:]*)$/.exec(key) ?? []
  const lower = name.toLowerCase()
  if (qualifier === undefined) return definitionOf(lower) && lower
  const proper = qualifiedKeys.find((known) => known.toLowerCase() === lower)
  return proper && qualifier + proper
}

/** As in npm, `Registry=` sets nothing. Unnoticed, that would send private names to the default registry. */
export const miscasedKeys = ({ sources }: Config): Warning[] =>
  sources.flatMap(({ file, values }) =>
    (file === undefined ? [] : [...values.keys()]).flatMap((key) => {
      const proper = properSpelling(key) ?? key
      return proper === key ? [] : [warning("WNPMRC", `${key} in ${file} is ignored: write it as ${proper}`)]
    })
  )

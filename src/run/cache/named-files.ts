// The programs and settings outside a workspace that its script names, as in `node ../../scripts/build.js`.
import { posix } from "node:path"
import { isInModules, isOutside } from "../../model/location.ts"
import type { StringMap } from "../../model/manifest.ts"
import { own } from "../../model/records.ts"

/** Any other file, such as a log or a report, is as likely to be written as read. */
const isProgramOrSettings = (path: string): boolean =>
  /\.(?:[cm]?[jt]s|sh|py)$|(?:config|^\.env|^\.[\w-]+(?:rc|ignore)\b)/.test(posix.basename(path))

/** Without the targets of redirections. */
const wordsOf = (command: string): string[] => command.replace(/>+\s*\S+/g, " ").split(/[\s;&|"'=()<]+/)

/** Paths from the workspace's folder. It follows the script into its `pre` and `post` and the scripts that it names. */
export function filesNamedBy(scripts: StringMap, script: string): string[] {
  const reached = new Set([script])
  const paths = new Set<string>()
  for (const name of reached) {
    for (const word of [`pre${name}`, name, `post${name}`].flatMap((one) => wordsOf(own(scripts, one) ?? ""))) {
      if (own(scripts, word) !== undefined) reached.add(word)
      else if (/^(?:\.\/)?\.\.\//.test(word)) paths.add(posix.normalize(word))
    }
  }
  return [...paths].filter((path) => isOutside(path) && !isInModules(path) && isProgramOrSettings(path))
}

// The programs and settings outside a workspace that its script names, as in `node ../../scripts/build.js`.
import { isAbsolute, posix, resolve } from "node:path"
import { isInModules, isOutside, locationOf } from "../../model/location.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { type Command, commandsReachedBy } from "./script-commands.ts"

/** Any other file, such as a log or a report, is as likely to be written as read. */
const isProgramOrSettings = (path: string): boolean =>
  /\.(?:[cm]?[jt]s|sh|py)$|(?:config|^\.env|^\.[\w-]+(?:rc|ignore)\b)/.test(posix.basename(path))

const interpreter = /^(?:node|tsx|ts-node|babel-node|bun|zx|sh|bash)$/
const impliedEndings = ["", ".js", ".cjs", ".mjs", ".ts", "/index.js", "/index.ts"]

function namesIn({ words }: Command): string[] {
  const start = words.findIndex((word) => interpreter.test(word))
  const program = start < 0 ? undefined : words.slice(start + 1).find((word) => !word.startsWith("-"))
  return words.flatMap((word, at) => {
    if (isProgramOrSettings(word) || (at === 0 && word.includes("/"))) return [word]
    return word === program ? impliedEndings.map((ending) => word + ending) : []
  })
}

/** Paths from the workspace's folder, which need not exist. */
export function filesNamedBy(workspace: Workspace, script: string): string[] {
  const paths = commandsReachedBy(workspace, script).flatMap((command) =>
    namesIn(command).flatMap((name) =>
      isAbsolute(name) ? [] : locationOf(workspace.path, resolve(command.folder, name))
    )
  )
  return [...new Set(paths)].filter((path) => isOutside(path) && !isInModules(path))
}

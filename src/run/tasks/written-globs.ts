// Globs as people write them in a pipeline, Turborepo's words included.
import { posix } from "node:path"
import { locationOf } from "../../model/location.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"

/** In `inputs`, stands for the files that count when it is left out. */
export const isDefaultWord = (glob: string): boolean => glob === "$default" || glob === "$TURBO_DEFAULT$"

const rootWord = /^(!?)\$TURBO_ROOT\$(?=\/|$)/

export const startsAtRoot = (glob: string): boolean => rootWord.test(glob)

/** A glob as it reads from a workspace's folder. */
export function fromWorkspace(glob: string, root: Workspace, workspace: Workspace): string {
  if (!startsAtRoot(glob)) return glob
  const [sign, rest] = [glob.startsWith("!") ? "!" : "", glob.replace(rootWord, ".")]
  // A workspace's own files have one name, whichever way a glob comes to them.
  const inside = posix.relative(`/${workspace.location}`, posix.join("/", rest))
  const isOwn = !inside.startsWith("..") && !rest.includes("..")
  return sign + (isOwn ? inside || "." : posix.join(locationOf(workspace.path, root.path), rest))
}

const count = (text: string, sign: string): number => text.split(sign).length

/** What is wrong with a glob, and how to mend it. */
export function mistakeIn(glob: string): readonly [problem: string, hint: string] | undefined {
  if (/^!?(?:[\\/]|~[\\/]|[a-z]:[\\/])/i.test(glob)) {
    return ["may lie outside the project", "Give it from the workspace's folder, or from $TURBO_ROOT$."]
  }
  const bare = glob.replace(rootWord, "$1.").replace(/^!/, "")
  if (/\$[A-Z_]+\$|\$\{|^\$(?:default$|[A-Z_]+(?:\/|$))/.test(bare)) {
    return [
      "cannot match: no variable is expanded there",
      "inputs takes $default or $TURBO_DEFAULT$, and a glob may start with $TURBO_ROOT$/."
    ]
  }
  if (bare === "" || bare !== bare.trim())
    return ["cannot match: it is empty or has a space at one end", "Remove the space, or the glob."]
  if (count(bare, "{") !== count(bare, "}"))
    return ["cannot match: its braces do not pair up", "Write alternatives as {a,b}."]
  if (!bare.includes("{") && /\*,/.test(bare))
    return ["cannot match: a comma does not separate globs", "Give each glob as a string of its own."]
  return undefined
}

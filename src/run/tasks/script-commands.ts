// What can be told of a script's commands without a shell.
import { isAbsolute, resolve } from "node:path"
import { own, remember } from "../../model/records.ts"
import { scriptsOf } from "../../project/workspaces/scripts.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"

export interface Command {
  /** Where it starts, after any `cd` before it. */
  readonly folder: string
  /** The program comes first. The targets of redirections are left out. */
  readonly words: readonly string[]
}

const wordsOf = (text: string): string[] => text.split(/[\s"'=<]+/).filter(Boolean)

function commandsIn(line: string, start: string): Command[] {
  const commands: Command[] = []
  const outer: string[] = []
  let folder = start
  for (const piece of line.replace(/(?:\s\d)?>+&?\s*[^\s;&|()]+/g, " ").split(/([;&|()\n])/)) {
    if (piece === "(") outer.push(folder)
    else if (piece === ")") folder = outer.pop() ?? folder
    else {
      const [, variables = "", rest = ""] = /^((?:\s*\w+=\S*)*)(.*)$/s.exec(piece) ?? []
      const words = wordsOf(rest)
      if (variables) commands.push({ folder, words: ["env", ...wordsOf(variables)] })
      if (words[0] !== "cd") commands.push({ folder, words })
      else if (words[1] && !isAbsolute(words[1])) folder = resolve(folder, words[1])
    }
  }
  return commands
}

function followScript(workspace: Workspace, script: string): Command[] {
  const scripts = scriptsOf(workspace)
  const scriptsNamed = (word: string): string[] => {
    const [name = "", wildcard] = word.replace(/^npm:/, "").split("*")
    if (wildcard === undefined) return own(scripts, name) === undefined ? [] : [name]
    return name === "" ? [] : Object.keys(scripts).filter((one) => one.startsWith(name))
  }
  const reached = new Set([script])
  const commands: Command[] = []
  for (const name of reached) {
    const lines = [`pre${name}`, name, `post${name}`].flatMap((one) => own(scripts, one) ?? [])
    for (const command of lines.flatMap((line) => commandsIn(line, workspace.path))) {
      commands.push(command)
      for (const next of command.words.slice(1).flatMap(scriptsNamed)) reached.add(next)
    }
  }
  return commands
}

/** A task's outputs, its key and its tools each ask for the same commands. */
const followed = new WeakMap<Workspace, Map<string, readonly Command[]>>()

/** It follows the script into its `pre` and `post` and the scripts that it names, also as `build:*` or `npm:build`. */
export function commandsReachedBy(workspace: Workspace, script: string): readonly Command[] {
  const byScript = followed.get(workspace) ?? new Map<string, readonly Command[]>()
  followed.set(workspace, byScript)
  return remember(byScript, script, () => followScript(workspace, script))
}

import { bestEffort } from "../../src/model/best-effort.ts"
import { declaredDependencies } from "../../src/model/manifest.ts"
import { definitionOf, definitions } from "../../src/project/config/settings/index.ts"
import { everyPackage } from "../../src/project/workspaces/project.ts"
import { scriptsOf } from "../../src/project/workspaces/scripts.ts"
import type { Members } from "../../src/project/workspaces/workspace.ts"
import { parseArguments } from "../arguments/parse.ts"
import type { CommandInfo } from "../command.ts"
import { findTopic, flagOf, generalFlags, selectionFlags, topics } from "./topics.ts"

type Candidate = readonly [word: string, meaning?: string]

const plain = (words: Iterable<string>): Candidate[] => [...new Set(words)].map((word) => [word])
const commandCandidates = (): Candidate[] => topics.map(({ name, summary }) => [name, summary])

export const scriptNames = (project: Members | undefined): string[] =>
  project ? everyPackage(project).flatMap((workspace) => Object.keys(scriptsOf(workspace))) : []

function valuesOf(setting: string, project: Members | undefined): Candidate[] {
  const workspaces = project?.workspaces ?? []
  if (setting === "workspace" || setting === "filter") return workspaces.map(({ name, location }) => [name, location])
  if (setting === "group") return plain(workspaces.flatMap(({ groups }) => groups))
  return plain(definitionOf(setting)?.choices ?? [])
}

const takesDependencies = ["uninstall", "update", "explain", "ls", "outdated", "rebuild", "view", "fund"]

function operandsOf({ name, operands }: CommandInfo, given: number, project: Members | undefined): Candidate[] {
  if (takesDependencies.includes(name)) {
    const declared = (project ? everyPackage(project) : []).flatMap(({ manifest }) => declaredDependencies(manifest))
    return plain(declared.map((dependency) => dependency.name))
  }
  if (name === "get" || name === "set" || (name === "config" && given > 0)) return plain(Object.keys(definitions))
  if (given > 0) return []
  if (name === "help") return commandCandidates()
  if (name === "run") return plain(scriptNames(project))
  // What a usage line has outside angle brackets is there to be typed.
  return plain(operands.replace(/<[^>]*>/g, "").match(/(?<![\w-])[a-z][a-z-]+/g) ?? [])
}

function candidatesAfter(before: readonly string[], word: string, project: Members | undefined): Candidate[] {
  if (before.includes("--")) return []
  // The parser knows best what the next word would be: a stand-in shows where it lands.
  const standIn = "\0"
  const [flag = ""] = /^-[^=]+=/.exec(word) ?? []
  const parsed = bestEffort(() => parseArguments([...before, flag + standIn]))
  if (!parsed) return []
  const [setting] = Object.entries(parsed.settings).find(([, value]) => value.includes(standIn)) ?? []
  if (setting !== undefined) return valuesOf(setting, project).map(([value, meaning]) => [flag + value, meaning])

  const [typed, ...operands] = parsed.words.slice(0, -1)
  const command = findTopic(typed ?? "")
  if (word.startsWith("-")) {
    const names = new Set([...(command?.settings ?? selectionFlags), ...generalFlags])
    return [...names].map((name) => [flagOf(name), definitions[name].description])
  }
  if (typed === undefined) return commandCandidates()
  return command ? operandsOf(command, operands.length, project) : []
}

/** What may stand at the last of these words, which is the one being typed. */
export function complete(words: readonly string[], project: Members | undefined): Candidate[] {
  const word = words.at(-1) ?? ""
  return candidatesAfter(words.slice(0, -1), word, project).filter(
    ([candidate]) => candidate.startsWith(word) && !/\p{Cc}/u.test(candidate)
  )
}

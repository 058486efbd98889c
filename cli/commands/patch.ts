import * as Effect from "effect/Effect"
import { InstallLive } from "../../src/pipelines/install/install-layers.ts"
import type { Patching } from "../../src/pipelines/patch/originals.ts"
import { addPatch, commitPatch, listPatches, removePatches } from "../../src/pipelines/patch/patch.ts"
import { updatePatch } from "../../src/pipelines/patch/update.ts"
import { openProject, type Project } from "../../src/project/workspaces/project.ts"
import type { Handler } from "../command.ts"
import { count, sanitize } from "../render/text.ts"
import { usageError } from "../usage-error.ts"

interface Answer {
  readonly json: unknown
  /** Each line's columns. */
  readonly lines: readonly (readonly string[])[]
}

const saying = (json: unknown, ...lines: string[]): Answer => ({ json, lines: lines.map((line) => [line]) })
const commitAdvice = (folder: string): string => `When done, run: ws-effect patch commit ${folder}`

const actions = new Map<string, (project: Project, operand: string) => Patching<Answer>>([
  [
    "add",
    (project, operand) =>
      Effect.map(addPatch(project, operand), (added) =>
        saying(added, `You can now edit the following directory: ${added.folder}`, commitAdvice(added.folder))
      )
  ],
  [
    "commit",
    (project, operand) =>
      Effect.map(commitPatch(project, operand), (patch) =>
        patch ? saying(patch, `Patched ${patch.key} -> ${patch.path}`) : saying({})
      )
  ],
  [
    "ls",
    (project) =>
      Effect.map(listPatches(project), (patches) => ({
        json: patches,
        lines: patches.map(({ path, key, nodes }) => [path, key, `(${count(nodes, "node")})`])
      }))
  ],
  [
    "rm",
    (project, operand) =>
      Effect.map(removePatches(project, operand), (patches) =>
        saying(patches, `Removed patch${patches.length > 1 ? "es" : ""}: ${patches.map(({ key }) => key).join(", ")}`)
      )
  ],
  [
    "update",
    (project, operand) =>
      Effect.map(updatePatch(project, operand), (update) => {
        const { from, to, conflict } = update
        if (!conflict) return saying(update, `Updated ${from.key} -> ${to.key} (${to.path})`)
        const heading = `The patch conflicts with ${to.key} in ${conflict.files.join(", ")}`
        return saying(update, heading, `Resolve the conflicts in: ${conflict.folder}`, commitAdvice(conflict.folder))
      })
  ]
])

export const patch: Handler = ({ args, site, settings, terminal }) =>
  Effect.gen(function* () {
    const [name = "", ...operands] = actions.has(args[0] ?? "") ? args : ["add", ...args]
    const action = actions.get(name)
    if (!action || operands.length !== (name === "ls" ? 0 : 1)) {
      const message = "patch takes ls, or add, rm or update with one package, or commit with one folder"
      return yield* usageError(message, "See ws-effect patch --help.")
    }
    const { json, lines } = yield* action(yield* openProject(site), operands[0] ?? "")
    if (settings.json) terminal.printJson(json)
    else for (const columns of lines) terminal.print(columns.map((column) => sanitize(column)).join("\t"))
    if (settings["dry-run"] && !settings.json && name !== "ls") terminal.print("The project is unchanged (dry run).")
    return 0
  }).pipe(Effect.provide(InstallLive))

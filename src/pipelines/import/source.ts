// Finds the lockfile to import, and reads it with the settings that its tool keeps beside it.
import { join, resolve } from "node:path"
import * as Effect from "effect/Effect"
import { hasConflictMarkers } from "../../lockfile/conflict.ts"
import { readBun } from "../../lockfile/foreign/bun.ts"
import { parseBothSides, parseJsonc, parseYaml, parseYarnClassic } from "../../lockfile/foreign/documents.ts"
import { checkVersion, damaged, type ForeignLockfile } from "../../lockfile/foreign/foreign-lockfile.ts"
import { type ForeignLockfileName, foreignLockfiles } from "../../lockfile/foreign/names.ts"
import { readPnpm } from "../../lockfile/foreign/pnpm.ts"
import { readYarn, type YarnProject } from "../../lockfile/foreign/yarn.ts"
import { attempt, type Failure, LockfileError, UsageError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { isEmpty, type JsonObject } from "../../model/records.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { ProjectFiles } from "../../system/files/project-files.ts"

export type Tool = "pnpm" | "Yarn 1" | "Yarn" | "Bun"

export interface Source {
  readonly tool: Tool
  readonly name: ForeignLockfileName
  readonly document: JsonObject
  readonly hadConflicts: boolean
  /** pnpm-workspace.yaml or .yarnrc.yml. */
  readonly config: { readonly name: string; readonly values: JsonObject }
  /** Throws a LockfileError. */
  readonly read: (project: YarnProject) => ForeignLockfile
}

const chooseLockfile = Effect.fnUntraced(function* ({ root, cwd }: Project, asked: string | undefined) {
  const files = yield* ProjectFiles
  const present = yield* Effect.filter(foreignLockfiles, (name) =>
    Effect.map(files.kind(join(root.path, name)), (kind) => kind !== undefined)
  )
  const readable = present.filter((name) => name !== "bun.lockb" || !present.includes("bun.lock"))
  const declared = readable.filter((name) => String(root.manifest.packageManager).startsWith(name.slice(0, 3)))
  const named = present.filter((name) => name === asked || join(root.path, name) === resolve(cwd, asked ?? ""))
  const likely = declared.length > 0 ? declared : readable
  const [name, rival] = asked === undefined ? likely : named
  if (!name) {
    const message =
      asked === undefined
        ? `There is no pnpm-lock.yaml, yarn.lock or bun.lock in ${root.path}`
        : `"${asked}" is not a pnpm-lock.yaml, yarn.lock or bun.lock in ${root.path}`
    return yield* new LockfileError({
      code: "ENOLOCK",
      message,
      hint: "Run import in the folder that has the lockfile."
    })
  }
  if (!rival) return name
  const hint = `Name the one to import: ws-effect import ${name}`
  return yield* new UsageError({ code: "EUSAGE", message: `There are both ${name} and ${rival}`, hint })
})

function parseLockfile(name: string, text: string, file: string): Pick<Source, "tool" | "document" | "read"> {
  if (!/\S/.test(text)) throw damaged(file, "The file is empty")
  if (name === "yarn.lock") {
    const isBerry = /^["']?__metadata["']?:/m.test(text)
    if (!isBerry) checkVersion(file, name, /^# yarn lockfile v(\S+)/m.exec(text)?.[1] ?? "1", ["1"])
    const document = parseBothSides(isBerry ? parseYaml : parseYarnClassic, text, file)
    return { tool: isBerry ? "Yarn" : "Yarn 1", document, read: (project) => readYarn(document, file, project) }
  }
  const isBun = name === "bun.lock"
  const document = parseBothSides(isBun ? parseJsonc : parseYaml, text, file)
  if (isEmpty(document)) throw damaged(file, "The file is empty")
  const lockfile = (isBun ? readBun : readPnpm)(document, file)
  return { tool: isBun ? "Bun" : "pnpm", document, read: () => lockfile }
}

const configNames: Partial<Record<Tool, string>> = { pnpm: "pnpm-workspace.yaml", Yarn: ".yarnrc.yml" }

export const readSource = (project: Project, asked: string | undefined): Effect.Effect<Source, Failure> =>
  Effect.gen(function* () {
    const files = yield* ProjectFiles
    const textAt = (path: string, maxBytes: number): Effect.Effect<string, Failure> =>
      Effect.map(files.text(path, maxBytes), (read) => read?.file.text ?? "")
    const name = yield* chooseLockfile(project, asked)
    const file = join(project.root.path, name)
    if (name === "bun.lockb") {
      const hint = "Let Bun write bun.lock: bun install --save-text-lockfile --frozen-lockfile --lockfile-only"
      const message = "Bun's binary lockfile cannot be imported"
      return yield* new LockfileError({ code: "ELOCKFILEVERSION", message, file, hint })
    }
    const text = yield* textAt(file, limits.lockfileBytes)
    const parsed = yield* attempt(() => parseLockfile(name, text, file), LockfileError)
    const configName = configNames[parsed.tool] ?? ""
    const configFile = join(project.root.path, configName)
    const configText = configName === "" ? "" : yield* textAt(configFile, limits.manifestBytes)
    if (hasConflictMarkers(configText)) {
      const message = "The file has merge conflict markers"
      return yield* new LockfileError({ code: "ELOCKFILE", message, file: configFile, hint: "Resolve them first." })
    }
    const values = yield* attempt(() => parseYaml(configText, configFile), LockfileError)
    return { ...parsed, name, hadConflicts: hasConflictMarkers(text), config: { name: configName, values } }
  })

import { resolve } from "node:path"
import * as Effect from "effect/Effect"
import { ConfigError, type SystemError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { isOutside, locationOf } from "../../model/location.ts"
import { ProjectFiles } from "../../system/files/project-files.ts"
import { encodeText } from "../../system/files/text.ts"
import { sourceOf } from "../config/config.ts"
import type { Project } from "../workspaces/project.ts"

export const extensionFileNames = [".npm-extension.mjs", ".npm-extension.cjs"]

/** The root's module that may change the dependencies of any package. */
export interface ExtensionFile {
  readonly path: string
  readonly format: "mjs" | "cjs"
  readonly bytes: Uint8Array
}

/** A user's or a machine's config must not put code into every project. */
function chosenFile({ config }: Project): string | undefined {
  const level = sourceOf(config.sources, "extension-file")?.level
  return level === "cli" || level === "project" ? config.settings["extension-file"] || undefined : undefined
}

/** Where the extension is looked for. */
export function extensionPaths(project: Project): string[] {
  const chosen = chosenFile(project)
  return (chosen ? [chosen] : extensionFileNames).map((name) => resolve(project.root.path, name))
}

export const findExtensionFile = (
  project: Project
): Effect.Effect<ExtensionFile | undefined, ConfigError | SystemError> =>
  Effect.gen(function* () {
    const files = yield* ProjectFiles
    const found: ExtensionFile[] = []
    for (const path of extensionPaths(project)) {
      const isUsable = /\.[cm]js$/.test(path) && !isOutside(locationOf(project.root.path, path))
      const read = isUsable ? yield* files.text(path, limits.manifestBytes) : undefined
      if (read) found.push({ path, format: path.endsWith(".mjs") ? "mjs" : "cjs", bytes: encodeText(read.file) })
      else if (chosenFile(project)) {
        const message = "extension-file must name an .mjs or .cjs file inside the project"
        return yield* new ConfigError({ code: "ENPMEXTENSIONPATH", message, file: path })
      }
    }
    if (found.length < 2) return found[0]
    const message = `There are both ${extensionFileNames.join(" and ")}`
    return yield* new ConfigError({ code: "ENPMEXTENSIONDUP", message, file: project.root.path, hint: "Keep one." })
  })

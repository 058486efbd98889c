import { dirname } from "node:path"
import { messageOf } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { locationOf } from "../../model/location.ts"
import { declaredDependencies } from "../../model/manifest.ts"
import { sortedBy } from "../../model/order.ts"
import { appendTo, remember } from "../../model/records.ts"
import type { GitView } from "../../project/git/git-view.ts"
import { everyPackage } from "../../project/workspaces/project.ts"
import { foldersByName, type Members, type Workspace } from "../../project/workspaces/workspace.ts"
import { readText } from "../../system/files/text.ts"
import { type Aliases, aliasReader, isAliased } from "./aliases.ts"
import type { Finding } from "./finding.ts"
import { type Import, importsOf } from "./imports.ts"
import { configsIn, sourcesOf } from "./sources.ts"
import { packageOf, targetsOf, typesPackageOf } from "./specifiers.ts"

/** The names that an import needs and the package lacks. An unlisted `#name` counts as itself. */
function lacking(workspace: Workspace, declared: ReadonlySet<string>, { specifier, typesOnly }: Import): string[] {
  const targets = specifier.startsWith("#") ? targetsOf(workspace.manifest.imports, specifier) : [specifier]
  if (!targets) return [specifier]
  const names = new Set(targets.flatMap((target) => packageOf(target) ?? []))
  return [...names].filter((name) => !declared.has(name) && !(typesOnly && declared.has(typesPackageOf(name))))
}

function importsIn(path: string): Import[] {
  const text = readText(path, limits.manifestBytes)?.text ?? ""
  return /import|require|from|reference/.test(text) ? importsOf(text, path) : []
}

/** Makes the check for imports that a package does not declare. What packages share is read once. */
export function importChecker(members: Members, git: GitView): (workspace: Workspace) => Finding[] {
  const { root, workspaces } = members
  const packageFolders = new Set(everyPackage(members).map(({ path }) => path))
  const readAliases = aliasReader(foldersByName(workspaces))
  const aliases = new Map<string, Aliases>()
  const aliasesIn = (file: string): Aliases => remember(aliases, file, () => readAliases(file))
  const configs = new Map<string, readonly string[]>()
  const configsAbove = (folder: string): readonly string[] => {
    const parent = dirname(folder)
    if (folder === root.path || parent === folder) return []
    const found = remember(configs, parent, () => configsIn(parent))
    return found.length > 0 ? found : configsAbove(parent)
  }
  const listed = new Map<string | undefined, string[]>()
  for (const { listedBy, name } of workspaces) appendTo(listed, listedBy, name)

  return (workspace) => {
    // A package may import itself, and a root the workspaces that it lists.
    const implied = [workspace.name, ...(listed.get(workspace.location) ?? [])]
    const declared = new Set([...implied, ...declaredDependencies(workspace.manifest).map(({ name }) => name)])
    const sources = sourcesOf(workspace, git, packageFolders, configsAbove(workspace.path))
    return sortedBy(sources, ({ path }) => path).flatMap((source): Finding[] => {
      const place = { workspaces: [workspace.name], file: locationOf(root.path, source.path) }
      let imports: Import[]
      try {
        imports = importsIn(source.path)
      } catch (cause) {
        const line = (cause as { loc?: { line: number } }).loc?.line
        const message = `Not checked: ${messageOf(cause).replace(/\.? \(\d+:\d+\)$/, "")}`
        return [{ rule: "unreadable-source", severity: "warning", message, ...place, line }]
      }
      const isLocal = (specifier: string): boolean =>
        source.configs.some((file) => isAliased(aliasesIn(file), specifier))
      return imports.flatMap((found) =>
        lacking(workspace, declared, found)
          .filter(() => !isLocal(found.specifier))
          .map((dependency): Finding => {
            const lack = dependency.startsWith("#") ? 'has no such entry in "imports"' : "does not declare it"
            const message = `${workspace.name} imports ${dependency}, but ${lack}`
            return { rule: "undeclared-import", severity: "error", message, dependency, ...place, line: found.line }
          })
      )
    })
  }
}

import { join } from "node:path"
import { parse } from "jsonc-parser"
import { limits } from "../../model/limits.ts"
import { isObject } from "../../model/records.ts"
import { type GitView, type IgnoreRules, isIgnored, rulesInside, withIgnoreFile } from "../../project/git/git-view.ts"
import { isTsconfig } from "../../project/manifest/tsconfig.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { entriesOf } from "../../system/files/absent.ts"
import { readText } from "../../system/files/text.ts"

interface SourceFile {
  readonly path: string
  /** The tsconfig files in the nearest folder that has any. Which of them covers the file is not worked out. */
  readonly configs: readonly string[]
}

/** A fixture or a template has dependencies of its own, unlike a package.json that only sets the module type. */
function isOtherPackage(folder: string): boolean {
  const json: unknown = parse(readText(join(folder, "package.json"), limits.manifestBytes)?.text ?? "")
  return isObject(json) && Object.keys(json).some((field) => /^name$|ependencies$/.test(field))
}

export const configsIn = (folder: string, entries = entriesOf(folder)): string[] =>
  entries.filter(({ name }) => isTsconfig(name)).map(({ name }) => join(folder, name))

/** Hidden folders belong to tools, and these ones hold code that people write. */
const isSkipped = (name: string): boolean =>
  name === "node_modules" || (name.startsWith(".") && !/^\.(?:storybook|vitepress|config|server|client)$/.test(name))

/** A package's JavaScript and TypeScript files, without what git ignores and without the packages inside it. */
export function sourcesOf(
  workspace: Workspace,
  git: GitView,
  packageFolders: ReadonlySet<string>,
  configsAbove: readonly string[]
): SourceFile[] {
  const found: SourceFile[] = []
  const visit = (folder: string, inherited: IgnoreRules, outerConfigs: readonly string[]): void => {
    const entries = entriesOf(folder)
    const has = (file: string): boolean => entries.some(({ name }) => name === file)
    if (folder !== workspace.path && has("package.json") && (packageFolders.has(folder) || isOtherPackage(folder))) {
      return
    }
    const rules = has(".gitignore") ? withIgnoreFile(inherited, folder) : inherited
    const ownConfigs = configsIn(folder, entries)
    const configs = ownConfigs.length > 0 ? ownConfigs : outerConfigs
    for (const entry of entries) {
      const path = join(folder, entry.name)
      const isFolder = entry.isDirectory()
      const isWanted = isFolder ? !isSkipped(entry.name) : entry.isFile() && /\.[cm]?[jt]sx?$/.test(entry.name)
      if (!isWanted || isIgnored(rules, path, isFolder)) continue
      if (isFolder) visit(path, rulesInside(rules, path), configs)
      else found.push({ path, configs })
    }
  }
  visit(workspace.path, git.rulesAbove(workspace.path), configsAbove)
  return found
}

import { join } from "node:path"
import { entriesOf } from "../../system/files/absent.ts"
import { everyPackage } from "../workspaces/project.ts"
import type { Members } from "../workspaces/workspace.ts"

const patchDirValues = /(?<=--patch-dir[= ]["']?)[^\s"';&|]+/g

/** Where patch-package keeps its patches: `patches`, and each `--patch-dir` that a script names. */
export const patchFolders = (members: Members): string[] =>
  everyPackage(members).flatMap(({ path, manifest, location }) => {
    const scripts = Object.values(manifest.scripts ?? {}).filter((script) => script.includes("patch-package"))
    const named = scripts.flatMap((script) => script.match(patchDirValues) ?? [])
    return (location === "" || scripts.length > 0 ? ["patches", ...named] : []).map((folder) => join(path, folder))
  })

/** The names of the packages that patches will edit in place. A file is named like `parent++@scope+name+1.0.0.patch`. */
export function patchedNames(folders: readonly string[]): Set<string> {
  const files = (folder: string): string[] =>
    entriesOf(folder).flatMap((entry) => (entry.isDirectory() ? files(join(folder, entry.name)) : [entry.name]))
  const names = folders
    .flatMap(files)
    .flatMap((file) => /^(@[^+]+\+[^+]+|[^+@]+)\+.*\.patch$/.exec(file.split("++").at(-1) ?? "")?.[1] ?? [])
  return new Set(names.map((name) => name.replace("+", "/")))
}

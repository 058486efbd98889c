import { existsSync, lstatSync, mkdirSync, realpathSync, writeFileSync } from "node:fs"
import { dirname, join, resolve } from "node:path"
import * as Effect from "effect/Effect"
import { attempt, ManifestError, type SystemError, WorkspaceError } from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import type { Location } from "../../model/location.ts"
import { bytesOf, type Manifests, manifestPath, withContent } from "../../project/manifest/manifests.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { plainUtf8 } from "../../system/files/text.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import { rereadPackage } from "../release/packages.ts"
import { copyFile, deployedFiles } from "./files.ts"
import { deployLink } from "./links.ts"
import { deployedManifest, type Move, rootFields } from "./manifests.ts"
import { localTarballOf } from "./plan.ts"

/** A name for the folder of siblings that the workspace does not use itself. */
export function localModulesFolderFor(workspacePath: string): Location {
  let localModules = "local_modules"
  while (existsSync(join(workspacePath, localModules))) localModules = `_${localModules}`
  return localModules
}

/** Copies the workspace, and the folders and tarballs that it needs, to their places in `target`. */
export const writeSources = (
  project: Project,
  move: Move,
  target: string
): Effect.Effect<void, ManifestError | WorkspaceError | SystemError, Manifests | Reporter> =>
  Effect.gen(function* () {
    const root = project.root.path
    const around = { root, workspaces: project.workspaces.map(({ path }) => path) }
    // The target may lie inside one of the folders, so all are listed before the first is copied.
    const steps: (() => void)[] = []
    const links: (readonly [from: string, to: string])[] = []
    for (const [node, home] of move.plan.copies) {
      const to = join(target, home)
      const tarball = localTarballOf(node)
      if (tarball !== undefined) {
        steps.push(() => copyFile(resolve(root, tarball), to))
        continue
      }
      const { location } = node
      const place = move.directory.byLocation.get(location) ?? {
        location,
        path: resolve(root, location),
        listedBy: "",
        groups: []
      }
      const source = yield* rereadPackage(place)
      const paths = yield* deployedFiles(source, around)
      steps.push(() => {
        const json = { ...deployedManifest(move, node, source), ...(home === "" && rootFields(move, project)) }
        const file = withContent(source.file, { ...json, name: source.name })
        for (const path of paths.filter((one) => one !== "package.json")) {
          const ends = [join(source.path, path), join(to, path)] as const
          if (lstatSync(ends[0]).isSymbolicLink()) links.push(ends)
          else copyFile(...ends)
        }
        mkdirSync(to, { recursive: true })
        writeFileSync(manifestPath(to), bytesOf({ ...file, encoding: plainUtf8 }))
      })
    }
    for (const step of steps) yield* attempt(step, ManifestError, WorkspaceError)
    for (const [path, bytes] of move.amendments.files) {
      yield* attempt(() => {
        mkdirSync(dirname(join(target, path)), { recursive: true })
        writeFileSync(join(target, path), bytes)
      })
    }
    const relocation = { root: yield* attempt(() => realpathSync(root)), target, plan: move.plan }
    for (const [from, to] of links) {
      if (yield* attempt(() => deployLink(from, to, relocation))) continue
      yield* report(warning("WABSENT", `The link ${from} is left out: it leads to nothing that can be deployed`))
    }
  })

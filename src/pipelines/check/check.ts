import * as Effect from "effect/Effect"
import { attempt, ManifestError, type SystemError, WorkspaceError } from "../../model/errors.ts"
import { openGitView } from "../../project/git/git-view.ts"
import { selectionOf } from "../../project/selection/selection.ts"
import { everyPackage, type Project, requireManifest } from "../../project/workspaces/project.ts"
import type { Host } from "../../system/host/host.ts"
import { declarationFindings } from "./declarations.ts"
import type { Finding } from "./finding.ts"

interface CheckResult {
  /** False if any finding is an error. */
  readonly ok: boolean
  readonly checked: readonly string[]
  readonly findings: readonly Finding[]
}

/** Checks the selected packages, or the root and every workspace. It needs no install and changes nothing. */
export const check = (
  project: Project
): Effect.Effect<CheckResult, ManifestError | WorkspaceError | SystemError, Host> =>
  Effect.gen(function* () {
    yield* requireManifest(project)
    const selection = yield* selectionOf(project)
    const packages = selection.explicit ? selection.packages : everyPackage(project)
    const checked = new Set(packages.map(({ name }) => name))
    const declared = yield* attempt(() => declarationFindings(project), ManifestError, WorkspaceError)

    const { importChecker } = yield* Effect.promise(() => import("./undeclared.ts"))
    const checkImports = importChecker(project, yield* openGitView(project))
    const imported = yield* Effect.forEach(packages, (workspace) => attempt(() => checkImports(workspace)))
    const findings = [
      ...imported.flat(),
      ...declared.filter(({ workspaces }) => workspaces.some((name) => checked.has(name)))
    ]
    return { ok: findings.every(({ severity }) => severity !== "error"), checked: [...checked], findings }
  })

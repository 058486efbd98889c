import { statSync } from "node:fs"
import { resolve } from "node:path"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { attempt, exitCodeOf } from "../../src/model/errors.ts"
import { HttpLive } from "../../src/packages/http/http.ts"
import {
  type Publication,
  type PublishError,
  type PublishOptions,
  publish as publishProject,
  publishTarball
} from "../../src/pipelines/release/publish.ts"
import { openProject } from "../../src/project/workspaces/project.ts"
import { ScriptRunnerLive } from "../../src/run/scripts/script-runner.ts"
import type { Handler } from "../command.ts"
import { promptsIfAttended } from "../prompts.ts"
import { renderFailure } from "../render/failure.ts"
import { logTarball } from "../render/tarball.ts"
import type { Terminal } from "../render/terminal.ts"
import { sanitize } from "../render/text.ts"
import { usageError } from "../usage-error.ts"

function logOutcome(terminal: Terminal, publication: Publication): void {
  const label = sanitize([publication.name, publication.version].filter(Boolean).join("@"))
  if (publication.status === "private") terminal.log("notice", `Skipped ${label}: it is private`)
  else if (publication.status === "already-published") terminal.log("notice", `Skipped ${label}: already published`)
  else if (publication.status === "held-back") {
    terminal.log("error", `Held back ${label}, since ${sanitize(publication.after)} failed`)
  } else if ("error" in publication && publication.error) renderFailure(terminal, publication.error, false)
}

const firstError = (publications: readonly Publication[]): PublishError | undefined =>
  publications.flatMap((one) => ("error" in one && one.error) || [])[0]

/** npm's shapes: the tarball of a lone package, or the tarballs of workspaces by name, and `error` for a failure. */
function jsonOf(publications: readonly Publication[], byName: boolean): object {
  const tarballs = publications.flatMap((one) =>
    one.status === "published" ? [{ ...one.tarball, stageId: one.stageId }] : []
  )
  const error = firstError(publications)
  return {
    ...(byName ? Object.fromEntries(tarballs.map((tarball) => [tarball.name, tarball])) : tarballs[0]),
    ...(error && { error: { code: error.code, summary: sanitize(error.message), detail: sanitize(error.hint ?? "") } })
  }
}

export const publish: Handler = ({ command, args, site, settings, terminal }) =>
  Effect.gen(function* () {
    if (args.length > 1) return yield* usageError("publish takes one folder or tarball")
    const [path] = args
    const project = yield* openProject(site)
    const options: PublishOptions = {
      output: "stderr",
      stage: command === "stage",
      prompts: yield* promptsIfAttended,
      onPublished: (tarball, stageId) => {
        if (settings.json) return
        logTarball(terminal, tarball)
        const staged = stageId ? ` (staged with id ${sanitize(stageId)})` : " (staged)"
        if (terminal.shows("error")) terminal.print(`+ ${tarball.id}${command === "stage" ? staged : ""}`)
      }
    }
    const isTarball = path !== undefined && (yield* attempt(() => statSync(resolve(site.cwd, path)).isFile()))
    const publications = isTarball
      ? [yield* publishTarball(project, path, options)]
      : yield* publishProject(project, { ...options, folder: path })
    for (const publication of publications) logOutcome(terminal, publication)
    if (settings.json) {
      const names = new Set(project.workspaces.map(({ name }) => name))
      const isSelection = (path ?? ".") === "." && publications.some(({ name }) => names.has(name))
      terminal.printJson(jsonOf(publications, isSelection))
    }
    const error = firstError(publications)
    return error ? exitCodeOf(error) : 0
  }).pipe(Effect.scoped, Effect.provide(Layer.merge(ScriptRunnerLive, HttpLive)))

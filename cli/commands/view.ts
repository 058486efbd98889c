import * as Effect from "effect/Effect"
import { ManifestError } from "../../src/model/errors.ts"
import { HttpLive } from "../../src/packages/http/http.ts"
import { type ViewedPackage, view as viewPackage } from "../../src/pipelines/inspect/view.ts"
import { selectionOf } from "../../src/project/selection/selection.ts"
import { openProject, requireManifest } from "../../src/project/workspaces/project.ts"
import type { Handler } from "../command.ts"
import { renderFailure } from "../render/failure.ts"
import { fieldsAsJson, fieldsAsText, releaseSummary } from "../render/release.ts"
import { sanitize } from "../render/text.ts"

export const view: Handler = ({ args: [typed = ".", ...fields], site, settings, terminal }) =>
  Effect.gen(function* () {
    const textOf = (viewed: ViewedPackage): string =>
      fields.length > 0
        ? fieldsAsText(viewed, fields)
        : viewed.releases.map((release) => `\n${releaseSummary(viewed.name, release, terminal.paint)}`).join("\n")
    const show = (viewed: ViewedPackage): number => {
      const text = settings.json ? JSON.stringify(fieldsAsJson(viewed, fields), null, 2) : textOf(viewed)
      if (text) terminal.print(text)
      return 0
    }
    if (typed !== "." && !typed.startsWith(".@")) return show(yield* viewPackage(site.config, typed))

    const project = yield* Effect.tap(openProject(site), requireManifest)
    const { explicit, packages } = yield* selectionOf(project)
    const viewOwn = (name: string) => viewPackage(site.config, name + typed.slice(1))
    if (!explicit || settings.workspaces === false) {
      const { manifest, file } = project.root
      if (manifest.name) return show(yield* viewOwn(manifest.name))
      return yield* new ManifestError({
        code: "ENONAME",
        message: "This package has no name to look up",
        file: file.path
      })
    }

    // A workspace that has not been published does not keep the others from being shown.
    const tryOne = ({ name }: { readonly name: string }) =>
      viewOwn(name).pipe(
        Effect.map((viewed) => ({ name, viewed, failure: undefined })),
        Effect.catchIf(
          ({ code }) => code === "E404",
          (failure) => Effect.succeed({ name, viewed: undefined, failure })
        )
      )
    const outcomes = yield* Effect.forEach(packages, tryOne, { concurrency: 8 })
    for (const { name, viewed, failure } of outcomes) {
      if (failure) renderFailure(terminal, failure, false)
      if (!viewed || settings.json) continue
      if (fields.length > 0) terminal.print(`${sanitize(name)}:`)
      show(viewed)
    }
    const found = outcomes.flatMap(({ name, viewed }) => (viewed ? [[name, fieldsAsJson(viewed, fields)]] : []))
    const failed = outcomes.flatMap(({ name, failure }) =>
      failure ? [[name, { code: failure.code, summary: sanitize(failure.message), detail: failure.hint ?? "" }]] : []
    )
    if (settings.json) {
      terminal.printJson({
        ...Object.fromEntries(found),
        ...(failed.length > 0 && { error: Object.fromEntries(failed) })
      })
    }
    return failed.length > 0 ? 1 : 0
  }).pipe(Effect.provide(HttpLive))

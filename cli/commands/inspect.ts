import * as Effect from "effect/Effect"
import { LockfilesLive } from "../../src/lockfile/lockfiles.ts"
import { UsageError } from "../../src/model/errors.ts"
import * as Inspect from "../../src/pipelines/inspect/inspect.ts"
import { openProject } from "../../src/project/workspaces/project.ts"
import { Host } from "../../src/system/host/host.ts"
import type { Handler } from "../command.ts"
import { explanationAsText } from "../render/explanation.ts"
import { renderFailure } from "../render/failure.ts"
import { fundingAsTree } from "../render/funding.ts"
import { listingAsJson, listingAsPaths, listingAsTree } from "../render/listing.ts"
import { deepJson, drawsUnicode } from "../render/outline.ts"
import { sanitize } from "../render/text.ts"
import { usageError } from "../usage-error.ts"

export const ls: Handler = ({ command, args, site, settings, terminal }) =>
  Effect.gen(function* () {
    const listing = yield* Inspect.list(yield* openProject(site), args)
    const long = settings.long || command === "ll"
    // Packages that nothing needs are told, but do no harm.
    const isBroken = listing.problems.some((problem) => !problem.startsWith("extraneous:"))
    const code = "ELSPROBLEMS"
    const message = listing.problems.join("\n")
    const error = isBroken ? { code, summary: sanitize(message), detail: "" } : undefined
    if (settings.json) terminal.print(listingAsJson(listing, long, error))
    else if (settings.parseable) terminal.print(listingAsPaths(listing, long, args.length > 0))
    else {
      // The global folder is no package, and has only its path.
      const shown = settings.global ? { ...listing, root: { ...listing.root, id: "" } } : listing
      terminal.print(listingAsTree(shown, terminal.paint, long, drawsUnicode(settings, (yield* Host).env)))
    }
    const hint = "ws-effect install makes node_modules match the manifests."
    if (isBroken) renderFailure(terminal, new UsageError({ code, message, hint }), false)
    return isBroken || (args.length > 0 && listing.root.dependencies.length === 0) ? 1 : 0
  }).pipe(Effect.provide(LockfilesLive))

export const explain: Handler = ({ args, site, settings, terminal }) =>
  Effect.gen(function* () {
    if (args.length === 0) {
      const hint = "For example: ws-effect explain react"
      return yield* usageError("explain needs a package", hint)
    }
    const found = yield* Inspect.explain(yield* openProject(site), args)
    terminal.print(
      settings.json ? deepJson(found) : found.map((each) => explanationAsText(each, terminal.paint)).join("\n\n")
    )
    return 0
  }).pipe(Effect.provide(LockfilesLive))

export const fund: Handler = ({ args: [spec], site, settings, terminal }) =>
  Effect.gen(function* () {
    const project = yield* openProject(site)
    if (spec === undefined) {
      const report = yield* Inspect.fund(project)
      const unicode = drawsUnicode(settings, (yield* Host).env)
      terminal.print(settings.json ? deepJson(report) : fundingAsTree(report, terminal.paint, unicode))
      return 0
    }
    const { which } = settings
    const all = yield* Inspect.fundingSources(project, spec)
    const sources = all.filter((_, at) => which === undefined || which === at + 1)
    if (sources.length === 0) {
      return yield* new UsageError({
        code: "EFUNDNUMBER",
        message: `--which must be from 1 to ${all.length} for ${spec}`
      })
    }
    const shown = sources.map(({ type, url }) => ({
      title: `${type ? `${type} funding` : "Funding"} available at the following URL`,
      url
    }))
    if (settings.json) terminal.printJson(shown.length > 1 ? shown : shown[0])
    else for (const { title, url } of shown) terminal.print(sanitize(`${title}: ${url}`))
    return 0
  }).pipe(Effect.provide(LockfilesLive))

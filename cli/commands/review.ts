import * as Effect from "effect/Effect"
import { review as reviewProject } from "../../src/pipelines/review/review.ts"
import { sourceOf } from "../../src/project/config/config.ts"
import { openProject } from "../../src/project/workspaces/project.ts"
import type { Handler } from "../command.ts"
import { reviewAsMarkdown, reviewAsText } from "../render/review.ts"
import { usageError } from "../usage-error.ts"

export const review: Handler = ({ args, site, settings, terminal }) =>
  Effect.gen(function* () {
    const [ref] = args
    if (!ref || args.length > 1)
      return yield* usageError("review takes one git ref", "For example: ws-effect review main")
    // The setting's own default is the one for graph.
    const chosen = sourceOf(site.config.sources, "format") ? settings.format : "text"
    const format = settings.json ? "json" : chosen
    if (format !== "text" && format !== "json" && format !== "markdown") {
      return yield* usageError(`review cannot print ${format}`, "Give --format text, json or markdown.")
    }
    const result = yield* reviewProject(yield* openProject(site), ref)
    if (format === "json") terminal.printJson(result)
    else terminal.print(format === "text" ? reviewAsText(result, terminal.paint) : reviewAsMarkdown(result))
    return 0
  })

import * as Effect from "effect/Effect"
import { graphOf, writeWorkspaceOrder } from "../../src/pipelines/graph/graph.ts"
import { asDot, asMermaid, asText } from "../../src/pipelines/graph/notations.ts"
import { asSvg } from "../../src/pipelines/graph/svg.ts"
import type { WorkspaceGraph } from "../../src/pipelines/graph/workspace-graph.ts"
import type { Settings } from "../../src/project/config/settings/index.ts"
import { openProject } from "../../src/project/workspaces/project.ts"
import type { Handler } from "../command.ts"
import { sanitize } from "../render/text.ts"
import { usageError } from "../usage-error.ts"

const notations: Readonly<Record<Settings["format"], (graph: WorkspaceGraph) => string>> = {
  json: ({ order }) => JSON.stringify({ workspaces: order.map(({ location }) => location || ".") }, null, 2),
  text: (graph) => sanitize(asText(graph)),
  dot: asDot,
  mermaid: asMermaid,
  markdown: (graph) => `\`\`\`mermaid\n${asMermaid(graph)}\n\`\`\``,
  svg: asSvg
}

export const graph: Handler = ({ args, site, settings, terminal }) =>
  Effect.gen(function* () {
    if (args.length > 0) {
      const hint = "Select workspaces with -w or --filter, and a notation with --format."
      return yield* usageError(`graph takes no operands, but got "${args[0]}"`, hint)
    }
    const project = yield* openProject(site)
    const found = yield* graphOf(project)
    if (settings["update-package-json"]) {
      const isChanged = yield* writeWorkspaceOrder(project)
      const done = `${settings["dry-run"] ? "Would write" : "Wrote"} the order to package.json, where new workspaces must then be added`
      terminal.log("notice", isChanged ? done : "package.json already has this order")
    }
    terminal.print(notations[settings.json ? "json" : settings.format](found))
    return 0
  })

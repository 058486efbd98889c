import process from "node:process"
import { inspect } from "node:util"
import * as Effect from "effect/Effect"
import { productVersion } from "../../src/model/product.ts"
import { InstallLive } from "../../src/pipelines/install/install-layers.ts"
import { version as versionProject } from "../../src/pipelines/release/version.ts"
import { selectionOf } from "../../src/project/selection/selection.ts"
import { openProject } from "../../src/project/workspaces/project.ts"
import type { Handler } from "../command.ts"
import { sanitize } from "../render/text.ts"
import { usageError } from "../usage-error.ts"

const listVersions: Handler = ({ site, settings, terminal }) =>
  Effect.gen(function* () {
    const project = yield* openProject(site)
    const packages = [project.root, ...(yield* selectionOf(project)).packages]
    const own = packages.flatMap(({ manifest: { name, version } }) => (name && version ? [[name, version]] : []))
    const versions = { ...Object.fromEntries(own), "ws-effect": productVersion, ...process.versions }
    if (settings.json) terminal.printJson(versions)
    else terminal.print(inspect(versions))
    return 0
  })

export const version: Handler = (invocation) =>
  Effect.gen(function* () {
    const { args, site, settings, terminal } = invocation
    const [wanted] = args
    if (wanted === undefined && settings.changed)
      return yield* usageError("version --changed needs a step, such as patch")
    if (wanted === undefined) return yield* listVersions(invocation)
    if (args.length > 1) {
      return yield* usageError("version takes one version", "Select with -w.")
    }
    const result = yield* versionProject(yield* openProject(site), wanted, { output: "stderr" }).pipe(
      Effect.provide(InstallLive)
    )
    if (settings.json) terminal.printJson(result)
    else if (settings.changed) {
      if (result.bumps.length === 0) terminal.log("notice", "No package differs from its release")
      for (const { name, from, to, files = [] } of result.bumps) {
        terminal.print(sanitize(`${name} ${from} -> ${to}`))
        if (settings["dry-run"]) for (const file of files) terminal.print(sanitize(`  ${file}`))
      }
    } else {
      for (const { name, location, to } of result.bumps) {
        if (location !== "" || result.bumps.length > 1) terminal.print(sanitize(name))
        terminal.print(settings["tag-version-prefix"] + to)
      }
    }
    return 0
  })

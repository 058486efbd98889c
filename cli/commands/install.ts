import * as Effect from "effect/Effect"
import { UsageError } from "../../src/model/errors.ts"
import { withoutSpec } from "../../src/model/spec.ts"
import { type InstallRequest, runInstall } from "../../src/pipelines/install/install.ts"
import { InstallLive } from "../../src/pipelines/install/install-layers.ts"
import type { Handler } from "../command.ts"
import { renderInstall } from "../render/install.ts"
import { saveUpToDateRecord } from "../up-to-date/save.ts"
import { usageError } from "../usage-error.ts"
import { workOn } from "./work-on.ts"

/** A handler for a command that is an install with some request. */
export const installing =
  (requestFor: (args: readonly string[]) => InstallRequest | UsageError): Handler =>
  ({ command, args, site, settings, terminal, warnings }) =>
    Effect.gen(function* () {
      const request = requestFor(args)
      if (request instanceof UsageError) return yield* request
      const outcome = yield* runInstall(yield* workOn(site), request, (settled) => {
        if (command === "install" && args.length === 0) saveUpToDateRecord(settled, warnings, terminal)
      })
      renderInstall(terminal, settings, outcome)
      return 0
    }).pipe(Effect.provide(InstallLive))

export const install: Handler = installing((add) => ({ add }))

export const ci: Handler = installing((args) =>
  args.length === 0 ? { frozen: true } : usageError("ci takes no packages", "To add one, use ws-effect install.")
)

export const uninstall: Handler = installing((names) =>
  names.length > 0
    ? { remove: names.map(withoutSpec) }
    : usageError("uninstall needs the name of a package", "For example: ws-effect uninstall lodash -w web")
)

import * as Effect from "effect/Effect"
import { redact } from "../../src/model/redact.ts"
import { HttpLive } from "../../src/packages/http/http.ts"
import * as account from "../../src/pipelines/login/account.ts"
import type { Handler } from "../command.ts"
import { openPrompts, promptsIfAttended } from "../prompts.ts"
import { sanitize } from "../render/text.ts"
import { usageError } from "../usage-error.ts"

export const login: Handler = ({ command, args, site: { config }, settings, terminal }) =>
  Effect.gen(function* () {
    if (args.length > 0) return yield* usageError(`${command} takes no operands`, "Name a registry with --registry.")
    const isDry = settings["dry-run"]
    if (command === "login") {
      const { registry, file } = yield* account.login(config, yield* openPrompts)
      terminal.print(`${isDry ? "Would log" : "Logged"} in to ${redact(registry)}, with the token in ${file}`)
    } else if (command === "logout") {
      const registry = yield* account.logout(config, yield* promptsIfAttended)
      terminal.log("notice", `${isDry ? "Would log" : "Logged"} out of ${redact(registry)}`)
    } else {
      const username = yield* account.whoami(config)
      if (settings.json) terminal.printJson(username)
      else terminal.print(sanitize(username))
    }
    return 0
  }).pipe(Effect.scoped, Effect.provide(HttpLive))

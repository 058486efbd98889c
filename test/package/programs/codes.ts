import { Effect } from "effect"
import { type Failure, hasCode, install, isFailure, ResolveError, type Services } from "ws-effect"

// Other errors of the same class remain.
install().pipe(
  Effect.catchIf(hasCode("ERESOLVE", "E404"), ({ code, hint }) =>
    Effect.succeed([code satisfies "ERESOLVE" | "E404", hint])
  ),
  Effect.catchTag("ResolveError", () => Effect.void)
) satisfies Effect.Effect<unknown, Failure, Services>

export const hintOf = (caught: unknown) => (hasCode("ETARGET")(caught) ? caught.hint : undefined)
export const fileOf = (caught: unknown) => (isFailure(caught) ? caught.file : undefined)

// @ts-expect-error: misspelt
hasCode("ERESOLV")
// @ts-expect-error: not a status
hasCode("E40")
// @ts-expect-error: only ever a warning
hasCode("WSTALE")
// @ts-expect-error: it would match nothing
hasCode()

export const isOwn = new ResolveError({ code: "ELICENCE", message: "Refused" }).code === "EANYTHING"

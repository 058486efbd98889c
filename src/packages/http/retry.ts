import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Schedule from "effect/Schedule"
import type { ErrorFacts } from "../../model/errors.ts"
import type { Settings } from "../../project/config/settings/index.ts"
import type { HttpResponse } from "./response.ts"

/** How a try ended: with an error, or with an answer of any status. */
type Outcome = Either.Either<HttpResponse, Pick<ErrorFacts, "code">>

/** Whether an error is of a kind that may pass. */
const isPassing = ({ code }: Pick<ErrorFacts, "code">): boolean =>
  /^(?:ECONN|ETIMEDOUT|EPIPE|EAI_AGAIN|EHOST|ENET|EADDR|ERR_STREAM|HPE_|E429$|E5\d\d$)/.test(code)

const isTransient = (outcome: Outcome): boolean =>
  Either.match(outcome, {
    onLeft: isPassing,
    onRight: ({ status }) => status >= 500 || [408, 420, 429].includes(status)
  })

function delayBefore(retry: number, settings: Settings, retryAfter: string | undefined): number {
  const backoff = settings["fetch-retry-mintimeout"] * settings["fetch-retry-factor"] ** retry
  const asked = /^\d+$/.test(retryAfter ?? "") ? Number(retryAfter) * 1000 : Date.parse(retryAfter ?? "") - Date.now()
  // A server's wish outranks our own ceiling, up to the point where it would look like a hang.
  return Number.isNaN(asked)
    ? Math.min(backoff, settings["fetch-retry-maxtimeout"])
    : Math.min(Math.max(asked, 0), 300_000)
}

/** The same backoff for work that reaches the network by other means, such as git. */
export const retrySchedule = (settings: Settings): Schedule.Schedule<unknown, Pick<ErrorFacts, "code">> =>
  Schedule.recurs(settings["fetch-retries"]).pipe(
    Schedule.addDelay((retry) => delayBefore(retry, settings, undefined)),
    Schedule.whileInput(isPassing)
  )

/** Sends again while the trouble may pass, as the `fetch-retry` settings say. The last outcome stands, whatever it is. */
export const withRetries = <E extends Pick<ErrorFacts, "code">>(
  send: Effect.Effect<HttpResponse, E>,
  settings: Settings,
  onRetry: (delay: number) => void
): Effect.Effect<HttpResponse, E> => {
  const tryAfter = (retries: number): Effect.Effect<HttpResponse, E> =>
    Effect.flatMap(Effect.either(send), (outcome) => {
      if (retries >= settings["fetch-retries"] || !isTransient(outcome)) return outcome
      const delay = delayBefore(retries, settings, Either.getOrUndefined(outcome)?.headers["retry-after"])
      onRetry(delay)
      return Effect.delay(tryAfter(retries + 1), delay)
    })
  return tryAfter(0)
}

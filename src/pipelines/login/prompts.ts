import type * as Effect from "effect/Effect"

/** The person at the terminal. */
export interface Prompts {
  /** Undefined where no answer comes. */
  readonly ask: (question: string, options?: { readonly hidden: boolean }) => Effect.Effect<string | undefined>
  /** Sends them to a web page. */
  readonly visit: (purpose: string, url: string) => Effect.Effect<void>
}

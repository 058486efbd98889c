import { readFileSync } from "node:fs"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Scope from "effect/Scope"
import { attempt, type SystemError } from "../../model/errors.ts"
import { unlessAbsent } from "./absent.ts"
import { remove } from "./remove.ts"
import { writeAtomically } from "./write.ts"

/** Takes a step now, and undoes it if the surrounding scope fails or is interrupted. */
export const revocably = <A, E, R>(
  step: Effect.Effect<A, E, R>,
  undo: (result: A) => Effect.Effect<unknown, unknown, R>
): Effect.Effect<void, E, R | Scope.Scope> =>
  Effect.asVoid(
    Effect.acquireRelease(step, (result, exit) => (Exit.isSuccess(exit) ? Effect.void : Effect.ignore(undo(result))))
  )

/** Writes a file now, and puts the old one back if the surrounding scope fails or is interrupted. */
export const writeRevocably = (
  path: string,
  content: Uint8Array,
  scratch?: string
): Effect.Effect<void, SystemError, Scope.Scope> =>
  revocably(
    attempt(() => {
      const before = unlessAbsent(() => readFileSync(path))
      if (before?.equals(content)) return () => {}
      writeAtomically(path, content, { scratch })
      return () => (before ? writeAtomically(path, before, { scratch }) : remove(path))
    }),
    (undo) => attempt(undo)
  )

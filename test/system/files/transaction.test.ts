import { lstatSync, readdirSync, symlinkSync } from "node:fs"
import * as Effect from "effect/Effect"
import { expect } from "vitest"
import { writeRevocably } from "../../../src/system/files/transaction.ts"
import { test } from "../../support/test.ts"

test.for([
  ["succeeds", Effect.void, "new", ["added", "link", "real"]],
  ["fails", Effect.fail("no"), "old", ["link", "real"]],
  ["is interrupted", Effect.interrupt, "old", ["link", "real"]]
])("writes last only if their scope succeeds: one that %s", async ([, ending, text, names], { box }) => {
  box.write({ real: "old" })
  symlinkSync("real", box.path("link"))
  const writes = Effect.forEach(["link", "added"], (name) => writeRevocably(box.path(name), Buffer.from("new")))
  await Effect.runPromiseExit(Effect.scoped(Effect.andThen(writes, ending)))
  expect([box.read("real"), readdirSync(box.root).sort()]).toEqual([text, names])
  expect(lstatSync(box.path("link")).isSymbolicLink()).toBe(true)
})

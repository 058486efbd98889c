import * as Effect from "effect/Effect"
import { afterEach, expect, test, vi } from "vitest"
import { Host, HostLive } from "../../../src/system/host/host.ts"

const hostNow = () => Effect.runSync(Effect.provide(Host, HostLive))

afterEach(() => vi.unstubAllEnvs())

test("the environment is copied when the layer is built", () => {
  vi.stubEnv("FLAVOUR", "first")
  const earlier = hostNow()
  vi.stubEnv("FLAVOUR", "second")
  expect([earlier.env.FLAVOUR, hostNow().env.FLAVOUR]).toEqual(["first", "second"])
})

test.each([
  ["/posix", "/posix"],
  ["", "/windows"]
])("with HOME=%j and a USERPROFILE, the home folder is %s", (home, expected) => {
  vi.stubEnv("HOME", home)
  vi.stubEnv("USERPROFILE", "/windows")
  expect(hostNow().home).toBe(expected)
})

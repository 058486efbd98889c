import { generateKeyPairSync, sign } from "node:crypto"
import { expect } from "vitest"
import { command, jsonOf, succeed } from "../../support/commands.ts"
import { test } from "../../support/test.ts"

const { privateKey, publicKey } = generateKeyPairSync("ec", { namedCurve: "P-256" })
const key = publicKey.export({ type: "spki", format: "der" }).toString("base64")

test("signatures are checked against the registry's keys and the locked hash", async ({ box }) => {
  const names = ["good", "bare", "forged", "late", "stranger", "swapped"]
  await box.registry.publish(Object.fromEntries(names.map((name) => [`${name}@1.0.0`, {}])))
  const all = Object.fromEntries(names.map((name) => [name, "^1"]))
  box.monorepo({ fine: { dependencies: { nick: "npm:good@^1" } }, rest: { dependencies: all } })
  await succeed(box, "install")
  expect((await command(box, "audit signatures")).error.code).toBe("ENOSIGNATURES")

  const distOf = (name) => box.registry.packuments.get(name).versions["1.0.0"].dist
  const signWith = (keyid, name, claimed = name) => {
    const sig = sign("sha256", Buffer.from(`${claimed}@1.0.0:${distOf(name).integrity}`), privateKey).toString("base64")
    distOf(name).signatures = [{ keyid, sig }]
  }
  distOf("swapped").integrity = distOf("good").integrity
  signWith("now", "good")
  signWith("now", "swapped")
  signWith("now", "forged", "good")
  signWith("old", "late")
  signWith("unknown", "stranger")
  const keys = [
    { keyid: "now", key, expires: null },
    { keyid: "old", key, expires: "2020-01-01T00:00:00.000Z" }
  ]
  box.registry.intercept = ({ path }, response) => path === "-/npm/v1/keys" && response.end(JSON.stringify({ keys }))

  expect((await succeed(box, "audit signatures -w fine")).stdout).toContain(
    "1 package has a verified registry signature"
  )
  expect((await command(box, "audit signatures")).exitCode).toBe(1)
  const { invalid, missing } = await jsonOf(box, "audit signatures")
  expect([...missing, ...invalid].map(({ name, code }) => [name, code])).toEqual([
    ["bare", undefined],
    ["forged", "EINTEGRITYSIGNATURE"],
    ["late", "EEXPIREDSIGNATUREKEY"],
    ["stranger", "EMISSINGSIGNATUREKEY"],
    ["swapped", "EINTEGRITY"]
  ])
})

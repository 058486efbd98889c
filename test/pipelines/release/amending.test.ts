import { createHash, randomUUID } from "node:crypto"
import { expect } from "vitest"
import { command, jsonOf, succeed } from "../../support/commands.ts"
import { test } from "../../support/test.ts"
import { reply } from "./publishing.ts"

/** Two released workspaces. Gives the writes that the registry gets. */
async function released(box) {
  await box.registry.publish({ "@kit/a@0.9.0": {}, "@kit/a@1.0.0": {}, "b@0.9.0": {}, "b@1.0.0": {} })
  box.monorepo({ a: { name: "@kit/a" }, b: {}, inner: { private: true } })
  const writes = []
  box.registry.intercept = ({ method, path, body }, response) => {
    if (method !== "GET")
      return writes.push([method, path, body.length ? JSON.parse(body) : null]) && reply(response, 200)
    const [, name] = /^-\/package\/(.*)\/dist-tags$/.exec(path) ?? []
    return name && reply(response, 200, box.registry.packuments.get(name)["dist-tags"])
  }
  return writes
}

test("dist-tag lists, sets and removes over a selection", async ({ box }) => {
  const writes = await released(box)
  box.registry.packuments.get("b")["dist-tags"].next = "1.0.0"
  expect(await jsonOf(box, "dist-tag ls --ws")).toEqual({
    "@kit/a": { latest: "1.0.0" },
    b: { latest: "1.0.0", next: "1.0.0" }
  })
  expect((await succeed(box, "dist-tag add next --ws")).stdout).toBe("+next: @kit/a@1.0.0")
  expect((await succeed(box, "dist-tag rm next --ws")).stdout).toBe("-next: b@1.0.0")
  await succeed(box, "dist-tag add b@0.9.0 --dry-run")
  expect(writes).toEqual([
    ["PUT", "-/package/@kit/a/dist-tags/next", "1.0.0"],
    ["DELETE", "-/package/b/dist-tags/next", null]
  ])
})

test.for([
  ["dist-tag add next --ws", "ETARGET"],
  ["dist-tag add b@1.0.0 v2", "EINVALIDTAGNAME"],
  ["dist-tag add b@^1 next", "EBADSEMVER"],
  ["dist-tag add next", "EBADSEMVER"],
  ["dist-tag rm b next", "ENOTAG"],
  ["deprecate b", "EUSAGE"],
  ["deprecate <1 --ws", "EUSAGE"],
  ["deprecate b@0.9.0 --ws", "EUSAGE"],
  ["deprecate b@ old", "EBADSEMVER"],
  ["deprecate b@latest old", "EBADSEMVER"]
])("%s fails with %s and writes nothing", async ([line, code], { box }) => {
  const writes = await released(box)
  box.monorepo({ b: { version: "1.1.0" } })
  const { error } = await command(box, line, line.includes("--ws") ? "." : "packages/a")
  expect([error?.code, writes]).toEqual([code, []])
})

test.for([
  ["deprecate old --ws", ["@kit/a@1.0.0 old", "b@1.0.0 old"]],
  ["deprecate <1 old --ws", ["@kit/a@0.9.0 old", "b@0.9.0 old"]],
  ["deprecate b old", ["b@0.9.0 old", "b@1.0.0 old"]],
  ["undeprecate b@1", ["b@1.0.0 "]],
  ["deprecate b@3 old", []],
  ["deprecate b old --dry-run", []]
])("%s", async ([line, marked], { box }) => {
  const writes = await released(box)
  await succeed(box, line)
  const versions = writes
    .flatMap(([, , document]) => Object.values(document.versions))
    .filter((one) => "deprecated" in one)
  expect(versions.map(({ name, version, deprecated }) => `${name}@${version} ${deprecated}`)).toEqual(marked)
})

test("a release is staged once with no second factor, and settled with one", async ({ box }) => {
  const staged = new Map()
  const settled = []
  box.write({ ".npmrc": `${box.registry.url.replace("http:", "")}:_authToken=publisher\n` })
  box.registry.intercept = ({ method, path, headers, body }, response) => {
    if (path === "-/stage")
      return reply(response, 200, { items: [...staged.values()].map(({ item }) => item), total: staged.size })
    if (path.startsWith("-/stage/package/") && method === "POST") {
      const { name, _attachments } = JSON.parse(body)
      const bytes = Buffer.from(Object.values(_attachments)[0].data, "base64")
      const item = {
        id: randomUUID(),
        packageName: name,
        tag: "latest",
        shasum: createHash("sha1").update(bytes).digest("hex")
      }
      staged.set(item.id, { item, bytes })
      return reply(response, 201, { stageId: item.id })
    }
    const [, , id, part] = path.split("/")
    if (!staged.has(id)) return false
    if (method === "GET") return part ? response.end(staged.get(id).bytes) : reply(response, 200, staged.get(id).item)
    if (headers["npm-otp"] !== "123") return reply(response, 401, {}, { "www-authenticate": "OTP" })
    return settled.push(`${method} ${path}`) && reply(response, 200)
  }
  box.monorepo({ a: {}, b: {} })
  const { stdout } = await succeed(box, "stage publish --ws")
  const [a, b] = staged.keys()
  expect(stdout).toBe(`+ a@1.0.0 (staged with id ${a})\n+ b@1.0.0 (staged with id ${b})`)
  expect((await jsonOf(box, "stage publish --ws")).b.stageId).toBe(b)
  expect((await jsonOf(box, "stage list")).map(({ id }) => id)).toEqual([a, b])
  expect((await succeed(box, `stage view ${a}`)).stdout).toContain("packageName: a")
  await succeed(box, `stage download ${a}`)
  expect(box.exists(`a-1.0.0-${a}.tgz`)).toBe(true)
  expect((await command(box, `stage approve ${a}`)).error.code).toBe("EOTP")
  expect((await command(box, `stage approve ${a} b --otp 123`)).error.code).toBe("EUSAGE")
  await succeed(box, `stage approve ${a} --otp 123`)
  await succeed(box, `stage reject ${b} --otp 123`)
  expect(settled).toEqual([`POST -/stage/${a}/approve`, `DELETE -/stage/${b}`])
})

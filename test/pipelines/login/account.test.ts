import { chmodSync, statSync } from "node:fs"
import * as Effect from "effect/Effect"
import { expect } from "vitest"
import { login, logout, whoami } from "../../../src/pipelines/login/account.ts"
import { inProject } from "../../support/running.ts"
import { test } from "../../support/test.ts"
import { acceptUploads } from "../../support/uploads.ts"
import { answerFirst, publishAll, reply, statuses } from "../release/publishing.ts"

/** A person who gives these answers. `seen` has the questions and the pages. */
function person(...answers) {
  const seen = []
  const ask = (question) => Effect.sync(() => seen.push(question) && answers.shift())
  return { seen, ask, visit: (_, url) => Effect.sync(() => seen.push(url)) }
}

const using = (box, use, prompts, settings = {}) => inProject(box, ({ config }) => use(config, prompts), { settings })
const tokenLine = ({ url }, token) => `${url.replace("http:", "")}:_authToken=${token}\n`

/** Answers the first poll with "wait", and the next ones with the token. */
function finishInBrowser(registry, token) {
  let polls = 0
  answerFirst(registry, ({ path }, response) => {
    if (path !== "done") return false
    return polls++ === 0 ? reply(response, 202, {}, { "retry-after": "0" }) : reply(response, 200, { token })
  })
  return [`${registry.url}page`, `${registry.url}done`]
}

test("a scope's login by browser is saved for its owner only, and logout undoes it", async ({ box }) => {
  const registry = await box.addRegistry()
  const [loginUrl, doneUrl] = finishInBrowser(registry, "fresh-token")
  answerFirst(registry, ({ path, headers }, response) => {
    if (path === "-/v1/login") return reply(response, 200, { loginUrl, doneUrl })
    return headers.authorization === "Bearer fresh-token" && reply(response, 200, { username: "tester" })
  })
  const before = box.read("../home/.npmrc")
  chmodSync(box.path("../home/.npmrc"), 0o644)
  const prompts = person()
  await using(box, login, prompts, { scope: "kit", registry: registry.url })
  expect(prompts.seen).toEqual([loginUrl])
  expect(box.read("../home/.npmrc")).toBe(
    `${before}${tokenLine(registry, "fresh-token")}@kit:registry=${registry.url}\n`
  )
  expect(statSync(box.path("../home/.npmrc")).mode & 0o777).toBe(0o600)
  expect((await using(box, whoami, undefined, { scope: "@kit" })).value).toBe("tester")
  expect((await using(box, whoami)).error.code).toBe("ENEEDAUTH")
  await using(box, logout, undefined, { scope: "@kit" })
  expect(registry.requests.at(-1)).toMatchObject({ method: "DELETE", path: "-/user/token/fresh-token" })
  expect(box.read("../home/.npmrc")).toBe(before)
})

test("with no login by browser it asks for a password and a second factor, and says what hides the token", async ({
  box
}) => {
  answerFirst(box.registry, ({ path, headers, body }, response) => {
    if (path !== "-/user/org.couchdb.user:tester") return false
    if (JSON.parse(body).password !== "right") return reply(response, 401)
    if (headers["npm-otp"] !== "123456") return reply(response, 401, { error: "Give a one-time password" })
    return reply(response, 201, { token: "fresh-token" })
  })
  box.write({ "package.json": {}, ".npmrc": tokenLine(box.registry, "stale") })
  expect((await using(box, login, person("tester", "wrong"))).error.code).toBe("E401")
  expect((await using(box, login, person())).error.code).toBe("ENEEDAUTH")
  expect(box.read("../home/.npmrc")).not.toContain("_authToken")
  const { warnings } = await using(box, login, person("tester", "right", "123 456"))
  expect(box.read("../home/.npmrc")).toContain(tokenLine(box.registry, "fresh-token"))
  expect(warnings).toEqual([expect.stringContaining(box.path(".npmrc"))])
})

test("a token that could not be revoked is kept and not shown; one that has expired goes", async ({ box }) => {
  let status = 403
  answerFirst(box.registry, ({ path }, response) => reply(response, status, { error: `no: ${path}` }))
  box.write({ "package.json": {}, ".npmrc": tokenLine(box.registry, "old-token") })
  const { error } = await using(box, logout)
  expect(error.code).toBe("E403")
  expect(`${error.message} ${error.url} ${error.hint}`).not.toContain("old-token")
  expect(box.read(".npmrc")).toContain("old-token")
  status = 401
  await using(box, logout)
  expect(box.read(".npmrc")).toBe("")
})

test.for([
  [3, 1],
  [2, 2]
])(
  "a second factor from the browser that serves %i of 3 uploads is asked for %i times",
  async ([uses, visits], { box }) => {
    acceptUploads(box)
    const [authUrl, doneUrl] = finishInBrowser(box.registry, "confirmed")
    let left = uses
    answerFirst(box.registry, ({ method, headers }, response) => {
      if (method !== "PUT" || (headers["npm-otp"] === "confirmed" && left-- > 0)) return false
      left = uses
      return reply(response, 401, { authUrl, doneUrl }, { "www-authenticate": "OTP" })
    })
    box.monorepo({ a: {}, b: {}, c: {} })
    const prompts = person()
    expect(statuses(await publishAll(box, {}, { prompts }))).toEqual(["a published", "b published", "c published"])
    expect(prompts.seen).toEqual(Array(visits).fill(authUrl))
  }
)

import { defaultUrl } from "registry-url"
import { expect } from "vitest"
import { credentialsFor } from "../../../src/packages/auth/credentials.ts"
import { proxyFor } from "../../../src/packages/http/proxy.ts"
import { downloadUrl } from "../../../src/packages/registry/addresses.ts"
import { sourceFromValues } from "../../../src/project/config/sources.ts"
import { leafProject, mustInstall, refusalOf } from "../../support/faults.ts"
import { test } from "../../support/test.ts"

const prefixOf = ({ url }) => url.replace("http:", "")
const sentTo = ({ requests }) => [...new Set(requests.map(({ headers }) => headers.authorization))]
const configOf = (values) => ({ settings: values, sources: [sourceFromValues(values)] })

test.for([
  ["_authToken", "@:_authToken=abc", "Bearer abc"],
  ["a quoted _authToken from the environment", '@:_authToken="${TOKEN}"', "Bearer from-env"],
  ["_auth", `@:_auth=${btoa("user:pass")}`, `Basic ${btoa("user:pass")}`],
  ["username and _password", `@:username=user\n@:_password=${btoa("p:ss")}`, `Basic ${btoa("user:p:ss")}`],
  ["the token before the rest", "@:_auth=eA==\n@:_authToken=abc", "Bearer abc"],
  ["nothing for another path", "@other/:_authToken=abc", undefined]
])("sends %s", async ([, npmrc, header], { box }) => {
  await leafProject(box)
  box.env.TOKEN = "from-env"
  box.write({ ".npmrc": npmrc.replaceAll("@", prefixOf(box.registry)) })
  await mustInstall(box)
  expect(sentTo(box.registry)).toEqual([header])
})

test("sends the login in a registry's URL, and does not lock it", async ({ box }) => {
  await leafProject(box)
  await mustInstall(box, {}, { registry: box.registry.url.replace("//", "//user:100%p%40ss@") })
  expect(sentTo(box.registry)).toEqual([`Basic ${btoa("user:100%p@ss")}`])
  expect(box.read("package-lock.json")).not.toContain("user:")
})

test("gives each scope's registry its own token", async ({ box }) => {
  const scoped = await box.addRegistry()
  await scoped.publish({ "@corp/kit@1.0.0": { dependencies: { leaf: "1" } } })
  await leafProject(box)
  box.env[`npm_config_${prefixOf(scoped)}:_authToken`] = "corp"
  box.write({ ".npmrc": `@corp:registry=${scoped.url}\n${prefixOf(box.registry)}:_authToken=main` })
  await mustInstall(box, { add: ["@corp/kit"] })
  expect([sentTo(scoped), sentTo(box.registry)]).toEqual([["Bearer corp"], ["Bearer main"]])
  expect(box.registry.takeRequests().join()).not.toContain("corp")
})

test.for(["a redirect", "a tarball URL"])(
  "keeps the token from another port that %s leads to",
  async (way, { box }) => {
    const other = await box.addRegistry()
    await leafProject(box)
    const location = `${other.url}moved.tgz`
    other.tarballs.set("moved.tgz", box.registry.tarballs.get("leaf/-/leaf-1.0.0.tgz"))
    if (way === "a tarball URL") box.registry.packuments.get("leaf").versions["1.0.0"].dist.tarball = location
    box.registry.intercept = ({ path }, response) =>
      path.endsWith(".tgz") && response.writeHead(302, { location }).end()
    box.write({ ".npmrc": `${prefixOf(box.registry)}:_authToken=main` })
    await mustInstall(box)
    expect([sentTo(box.registry), sentTo(other)]).toEqual([["Bearer main"], [undefined]])
  }
)

test.for([
  [401, "", "Set @:_authToken"],
  [401, "@:_authToken=expired", "Check @:_authToken"],
  [403, "@:_auth=eDp5", "Check @:_auth "],
  [401, "@:_authToken=${UNSET}", "UNSET, which is not set"]
])("names the setting to fix after a %s with %j", async ([status, npmrc, hint], { box }) => {
  await leafProject(box)
  const filled = (text) => text.replace("@", prefixOf(box.registry))
  box.write({ ".npmrc": filled(npmrc) })
  box.registry.intercept = (_, response) => response.writeHead(status).end()
  expect(await refusalOf(box)).toMatchObject({ code: `E${status}`, hint: expect.stringContaining(filled(hint)) })
})

test.for([
  ["_authToken=s3cret", "ERR_INVALID_AUTH"],
  ["@:_authToken=s3cret\u200b", "ECONFIG"]
])("refuses %j without quoting it", async ([npmrc, code], { box }) => {
  await leafProject(box)
  box.write({ ".npmrc": npmrc.replace("@", prefixOf(box.registry)) })
  const error = await refusalOf(box)
  expect(error).toMatchObject({ code, file: box.path(".npmrc") })
  expect(JSON.stringify(error)).not.toContain("s3cret")
  expect(box.registry.requests).toEqual([])
})

test.for([
  ["https://a.test/npm/leaf", "Bearer a"],
  ["https://a.test/npm/team/leaf", "Bearer team"],
  ["https://a.test/npm/teams", "Bearer a"],
  ["https://a.test/files/leaf.tgz", "Bearer a"],
  ["https://a.test:444/npm/leaf", undefined],
  ["https://a.test.b.test/npm/leaf", undefined],
  ["http://a.test/npm/leaf", undefined],
  ["http://corp.test/leaf", undefined]
])("chooses the credentials for %s", ([url, header]) => {
  const config = configOf({
    registry: "https://a.test/npm/",
    "@corp:registry": "https://corp.test/",
    "//a.test/npm/:_authToken": "a",
    "//a.test/npm/team/:_authToken": "team",
    "//corp.test/:_authToken": "corp"
  })
  expect(credentialsFor(config, new URL(url), config.settings.registry)?.authorization).toBe(header)
})

test.for([
  ["https://a.test", { proxy: "http://p", "https-proxy": "http://s" }, {}, "http://s"],
  ["https://a.test", {}, { HTTPS_PROXY: "p:8080" }, "http://p:8080"],
  ["https://a.test", {}, { http_proxy: "http://p" }, undefined],
  ["http://a.test", {}, { http_proxy: "http://p" }, "http://p"],
  ["https://x.a.test", { proxy: "http://p", noproxy: ["b.test, .a.test"] }, {}, undefined],
  ["https://xa.test", { proxy: "http://p", noproxy: ["a.test"] }, {}, "http://p"],
  ["https://a.test:444", { proxy: "http://p" }, { NO_PROXY: "a.test:444" }, undefined],
  ["https://a.test", { proxy: "http://p" }, { no_proxy: "*" }, undefined]
])("chooses the proxy for %s under %j and %j", ([url, settings, env, proxy]) => {
  expect(proxyFor(new URL(url), { noproxy: [], ...settings }, env)).toBe(proxy)
})

test("takes the default registry's locked URLs from the configured one", () => {
  const config = configOf({ registry: "https://a.test/npm", "replace-registry-host": "npmjs" })
  expect(downloadUrl(config, "x", `${defaultUrl}x/-/x-1.0.0.tgz`)).toBe("https://a.test/npm/x/-/x-1.0.0.tgz")
})

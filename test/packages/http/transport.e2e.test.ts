import { readFileSync } from "node:fs"
import { expect } from "vitest"
import { contentsOf, leafProject } from "../../support/faults.ts"
import { behindTls, hasOpenssl, makeCertificates, startProxy, startSocksProxy } from "../../support/loopback.ts"
import { test } from "../../support/test.ts"

const withTls = test.runIf(hasOpenssl)

async function secureProject(box, wantsClient) {
  const certificates = makeCertificates(box)
  const plain = box.registry.url
  box.registry.url = await behindTls(plain, certificates, wantsClient)
  await leafProject(box)
  const prefix = box.registry.url.replace("https:", "")
  const configure = (...lines) => {
    box.remove("package-lock.json", "node_modules", "../home/.npm")
    box.write({ ".npmrc": [`registry=${box.registry.url}`, "fetch-retries=0", ...lines].join("\n") })
  }
  return { ...certificates, plain, prefix, configure }
}

withTls("trusts a private authority only through cafile or ca", async ({ box }) => {
  const { ca, configure } = await secureProject(box)
  configure()
  expect((await box.fails("install")).stderr).toContain("cafile")
  configure("cafile=null", `ca=${JSON.stringify(readFileSync(ca, "utf8"))}`)
  await box.run("install")
  expect(box.versionOf(".", "leaf")).toBe("1.0.0")
})

withTls("shows a client certificate", async ({ box }) => {
  const { ca, client, prefix, configure } = await secureProject(box, true)
  configure(`cafile=${ca}`, `${prefix}:certfile=${client.cert}`, `${prefix}:keyfile=${client.key}.gone`)
  expect((await box.fails("install")).stderr).toContain(`${prefix}:keyfile`)
  configure(`cafile=${ca}`, `${prefix}:certfile=${client.cert}`, `${prefix}:keyfile=${client.key}`)
  await box.run("install")
  expect(box.versionOf(".", "leaf")).toBe("1.0.0")
})

withTls.for(["http", "https"])("tunnels through an %s proxy, which never sees the token", async (scheme, { box }) => {
  const { configure, prefix, ...certificates } = await secureProject(box, true)
  const { ca, client } = certificates
  const proxy = await startProxy("user:pass")
  const url = scheme === "https" ? await behindTls(proxy.url, certificates) : proxy.url
  configure(
    `cafile=${ca}`,
    `${prefix}:_authToken=s3cret`,
    `${prefix}:certfile=${client.cert}`,
    `${prefix}:keyfile=${client.key}`
  )
  await box.run("install", { env: { HTTPS_PROXY: url.replace("//", "//user:pass@") } })
  expect(new Set(proxy.seen.map(({ method }) => method))).toEqual(new Set(["CONNECT"]))
  expect(JSON.stringify(proxy.seen)).not.toContain("s3cret")
  expect(box.registry.requests.map(({ headers }) => headers.authorization)).toEqual(["Bearer s3cret", "Bearer s3cret"])
})

withTls("drops the token on a redirect from https to http", async ({ box }) => {
  const { plain, prefix, configure } = await secureProject(box)
  configure("strict-ssl=false", `${prefix}:_authToken=s3cret`, `${plain.replace("http:", "")}:_authToken=s3cret`)
  box.registry.intercept = ({ path, headers }, response) =>
    !plain.includes(headers.host) && response.writeHead(307, { location: plain + path }).end()
  await box.run("install")
  const inTheClear = box.registry.requests.filter(({ headers }) => plain.includes(headers.host))
  expect(inTheClear.map(({ headers }) => headers.authorization)).toEqual([undefined, undefined])
})

test("goes through a plain proxy, except for noproxy, and explains its refusal", async ({ box }) => {
  await leafProject(box)
  const proxy = await startProxy("user:pass")
  const { stderr } = await box.fails(`install --proxy=${proxy.url.replace("//", "//user:s3cret@")}`)
  expect(stderr).toMatch(/E407.*https-proxy/s)
  expect(stderr).not.toContain("s3cret")
  await box.run(`install --package-lock-only --proxy=${proxy.url.replace("//", "//user:pass@")}`)
  await box.run("install", { env: { HTTP_PROXY: proxy.url, NO_PROXY: "127.0.0.1" } })
  expect(proxy.seen.map(({ url }) => url)).toEqual([`${box.registry.url}leaf`, `${box.registry.url}leaf`])
})

test("neither prints nor stores a token, even when the server quotes it", async ({ box }) => {
  await leafProject(box)
  box.write({ ".npmrc": `${box.registry.url.replace("http:", "")}:_authToken=\${TOKEN}` })
  box.registry.intercept = ({ path, headers }, response) =>
    path === "closed" && response.writeHead(403).end(JSON.stringify({ error: `no: ${headers.authorization.slice(7)}` }))
  const options = { env: { TOKEN: "s3cret-token" } }
  const good = await box.run("install --loglevel=silly", options)
  const bad = await box.fails("install closed --loglevel=silly --json", options)
  expect(bad.stderr).toContain("no: ***")
  const records = ["state", "shortcut"].map((name) => box.read(`node_modules/.ws-effect/${name}.json`))
  expect(JSON.stringify([good, bad, records, contentsOf(box.root), contentsOf(box.home)])).not.toContain("s3cret")
})

withTls("goes through a SOCKS proxy, and still checks the server's certificate", async ({ box }) => {
  const { ca, configure } = await secureProject(box)
  const proxy = await startSocksProxy()
  configure(`proxy=${proxy.url}`)
  expect((await box.fails("install")).stderr).toContain("cafile")
  configure(`proxy=${proxy.url}`, `cafile=${ca}`)
  await box.run("install")
  expect(box.versionOf(".", "leaf")).toBe("1.0.0")
  expect(new Set(proxy.ports)).toEqual(new Set([Number(new URL(box.registry.url).port)]))
})

import { existsSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { gunzipSync, gzipSync } from "node:zlib"
import { expect, vi } from "vitest"
import { limits } from "../../../src/model/limits.ts"
import { packArtifact, unpackArtifact } from "../../../src/run/remote/artifact.ts"
import { digestOf } from "../../../src/system/files/digest.ts"
import { planAll, runAll } from "../../support/running.ts"
import { test } from "../../support/test.ts"
import { copying, project, startFakeCache } from "./scene.ts"

const methodsOf = (cache) => cache.requests.splice(0).map(({ method }) => method)
const sourcesOf = ({ value }) => value.tasks.map(({ cache }) => cache?.source)

test("asks the local cache first, and keeps there what it downloads", async ({ box }) => {
  const [cache, { build, newMachine }] = [await startFakeCache(), project(box)]
  await build(cache.env)
  expect(methodsOf(cache).sort()).toEqual(["GET", "GET", "PUT", "PUT"])

  const machine = newMachine(cache.env)
  expect((await planAll(box, "build", machine))["app#build"]).toMatchObject({ cache: "hit", source: "remote" })
  expect([box.exists("packages/lib/dist"), existsSync(machine.settings.cache)]).toEqual([false, false])
  methodsOf(cache)
  expect(sourcesOf(await runAll(box, "build", machine))).toEqual(["remote", "remote"])
  box.remove("packages/app/dist")
  expect(sourcesOf(await runAll(box, "build", machine))).toEqual(["local", "local"])
  expect([methodsOf(cache), box.read("packages/app/dist/out.txt")]).toEqual([["GET", "GET"], "app"])
})

test.for([
  [{ TURBO_REMOTE_CACHE_READ_ONLY: "1" }, {}, ["GET"]],
  [{ TURBO_REMOTE_CACHE_READ_ONLY: "1" }, { "remote-cache-read-only": false }, ["GET", "PUT"]],
  [{}, { "remote-cache-read-only": true }, ["GET"]],
  [{ TURBO_CACHE: "local:rw,remote:r" }, {}, ["GET"]],
  [{ TURBO_CACHE: "local:rw" }, {}, []],
  [{}, { force: true }, ["PUT"]],
  [{}, { offline: true }, []],
  [{}, { "remote-cache": false }, []],
  [{ TURBO_API: "" }, {}, []]
])("with %j and %j, it sends %j", async ([env, settings, methods], { box }) => {
  const cache = await startFakeCache()
  expect(await project(box, ["lib"]).build({ ...cache.env, ...env }, settings)).toMatchObject({ warnings: [] })
  expect(methodsOf(cache)).toEqual(methods)
})

test("a token goes only to an address that its owner gave", async ({ box }) => {
  const [named, own, { build }] = [await startFakeCache(), await startFakeCache(), project(box, ["lib"])]
  const tokensAt = (cache) => [...new Set(cache.requests.splice(0).map(({ headers }) => headers.authorization))]
  box.write({ ".npmrc": `remote-cache=${named.url}cache\nremote-cache-team=a&b` })
  await build({ TURBO_TOKEN: "the-users-token" })
  expect(named.requests[0].url).toMatch(/^\/cache\/v8\/artifacts\/\w{64}\?slug=a%26b$/)
  expect(tokensAt(named)).toEqual([undefined])

  await build(own.env)
  expect([tokensAt(named), tokensAt(own)]).toEqual([[], ["Bearer the-users-token"]])

  own.intercept = (request, response) => response.writeHead(307, { location: named.url + request.url.slice(1) }).end()
  await build(own.env)
  expect(tokensAt(named)).toEqual([undefined])

  writeFileSync(join(box.home, ".npmrc"), `${named.url.slice("http:".length)}cache/:_authToken=bound`)
  await build({})
  expect(tokensAt(named)).toEqual(["Bearer bound"])
})

const answering = (status, method) => (request, response) =>
  (!method || request.method === method) && response.writeHead(status).end('{"message":"no, the-users-token"}')

test.for([
  ["refuses", answering(403), /^Running without.*403 \(no, \*\*\*\)/],
  ["fails", answering(500), /^Running without.*500/],
  ["hangs up", (request) => request.socket.destroy(), /^Running without/],
  ["stays silent", () => true, /^Running without.*too slow/, { "remote-cache-timeout": 50 }],
  ["takes no uploads", answering(403, "PUT"), /^Uploading no more/],
  ["finds uploads too large", answering(413, "PUT"), /^A result is not uploaded.*413/],
  ["gives a page", answering(200), /^Passing over.*damaged/],
  ["has no URL", () => false, /not an http or https URL/, { "remote-cache": "cache.example" }],
  ["has a key that is not set", () => false, /which is not set/, { "remote-cache-secret": `\${KEY}` }],
  ["loses signatures", answering(200), /not signed/, { "remote-cache-secret": "key" }]
])("a server that %s costs one warning", async ([, intercept, warning, settings], { box }) => {
  const cache = Object.assign(await startFakeCache(), { intercept })
  const { ran, warnings, value } = await project(box).build(cache.env, settings)
  expect([ran, value.exitCode, warnings]).toEqual([["lib", "app"], 0, [expect.stringMatching(warning)]])
})

test("one dropped connection costs nothing", async ({ box }) => {
  const [cache, { build }] = [await startFakeCache(), project(box)]
  await build(cache.env)
  cache.intercept = vi.fn().mockImplementationOnce((request) => request.socket.destroy())
  expect(await build(cache.env)).toMatchObject({ ran: [], warnings: [] })
})

test("lookups overlap, and no task waits for an upload", async ({ box }) => {
  const [cache, { build }] = [await startFakeCache(), project(box, ["lib", "api", "web"])]
  const lookups = () => cache.requests.filter(({ method }) => method === "GET").length
  // Only the first lookup is answered before all three have been made.
  cache.intercept = ({ method }) =>
    (method === "PUT" || lookups() > 1) && vi.waitUntil(() => lookups() === 3, 100_000).then(() => false)
  expect((await build(cache.env, { "remote-cache-timeout": 0 })).warnings).toEqual([])
  expect(cache.artifacts.size).toBe(3)
})

test("with one slot, the tasks that wait for it are looked up too, each once", async ({ box }) => {
  const names = ["a", "b", "c", "d"]
  const [cache, { build }] = [await startFakeCache(), project(box, names)]
  await build(cache.env)
  methodsOf(cache)
  cache.intercept = () => vi.waitUntil(() => cache.requests.length >= names.length, 100_000).then(() => false)
  const run = await build(cache.env, { concurrency: 1, "remote-cache-timeout": 0 })
  expect([sourcesOf(run), methodsOf(cache).length]).toEqual([names.map(() => "remote"), names.length])
})

test("an early answer is not used for a task whose inputs changed before it started", async ({ box }) => {
  const [cache, { build }] = [
    await startFakeCache(),
    project(box, ["a", "b"], `${copying}; echo edited > ../b/src.txt`)
  ]
  box.write({ "packages/b/package.json": { name: "b", scripts: { build: copying } } })
  await build(cache.env, { workspace: ["b"] })
  expect(sourcesOf(await build(cache.env, { concurrency: 1 }))).toEqual([undefined, undefined])
  expect(box.read("packages/b/dist/out.txt")).toBe("edited\n")
})

test("a result too large to wait in memory is fetched when its task starts", async ({ box }) => {
  const script = "mkdir -p dist; head -c 5000000 /dev/urandom > dist/noise"
  const [cache, { build }] = [await startFakeCache(), project(box, ["a", "b"], script)]
  await build(cache.env)
  const run = await build(cache.env, { concurrency: 1 })
  expect([sourcesOf(run), run.warnings]).toEqual([["remote", "remote"], []])
})

test("an edit during a lookup does not put its result under the old key", async ({ box }) => {
  const [cache, { build }] = [await startFakeCache(), project(box, ["a", "b"])]
  const idOfA = async () => {
    await build(cache.env, { workspace: ["a"], "remote-cache-read-only": true })
    return cache.requests.at(-1).url
  }
  const slow = await idOfA()
  // By the time that b has been uploaded, the run has reason to read a's files again.
  cache.intercept = async ({ url, method }) => {
    if (url !== slow || method !== "GET") return
    await vi.waitUntil(() => cache.artifacts.size > 0, 100_000)
    box.write({ "packages/a/src.txt": "edited" })
  }
  await build(cache.env, { "remote-cache-timeout": 0 })
  cache.intercept = () => false
  box.write({ "packages/a/src.txt": "a" })
  await build(cache.env)
  expect(box.read("packages/a/dist/out.txt")).toBe("a")
})

test("a result that passed over a committed file holds where that file is the same", async ({ box }) => {
  const [cache, { newMachine }] = [await startFakeCache(), project(box, ["lib"])]
  const buildWith = async (readme) => {
    const machine = newMachine(cache.env)
    box.write({ "packages/lib/dist/README": readme })
    return (await runAll(box, "build", machine)).ran
  }
  expect([await buildWith("1"), await buildWith("1"), await buildWith("2")]).toEqual([["lib"], [], ["lib"]])
})

const file = (path, text = "planted") => ({ kind: "file", path, digest: digestOf(text), executable: false })
const contentsOf = (text) => new Map([[digestOf(text), Buffer.from(text)]])

test("an artifact writes nothing outside the task's outputs, nor over somebody's work", async ({ box }) => {
  const [cache, { build, newMachine }] = [await startFakeCache(), project(box, ["lib"])]
  await build(cache.env)
  const [[url, body]] = cache.artifacts
  const { entry } = JSON.parse(gunzipSync(body).toString().split("\n")[1])
  const plant = async (outputs) =>
    cache.artifacts.set(url, await packArtifact({ entry: { ...entry, outputs }, contents: contentsOf("planted") }))
  await plant([file("dist/x")])
  expect([(await build(cache.env)).ran, box.read("packages/lib/dist/x")]).toEqual([[], "planted"])

  const link = (target) => ({ kind: "link", path: "dist/way", target })
  for (const outputs of [[file("x")], [file("dist/../x")], [link(".."), file("dist/way/x")], [link(box.base)]]) {
    await plant(outputs)
    expect((await build(cache.env)).ran).toEqual(["lib"])
    expect([box.exists("packages/lib/x"), box.exists("packages/lib/dist/way")]).toEqual([false, false])
  }
  await plant([file("dist/x")])
  const machine = newMachine(cache.env)
  box.write({ "packages/lib/dist/x": "mine" })
  expect([(await runAll(box, "build", machine)).ran, box.read("packages/lib/dist/x")]).toEqual([["lib"], "mine"])
})

test("an artifact keeps every field, and is refused if it is damaged, misplaced or too large", async () => {
  const outputs = [file("dist/a"), file("dist/b"), { kind: "link", path: "dist/c", target: "x", isRooted: true }]
  const entry = { key: "k", parts: {}, outputs, kept: [file("dist/d", "old")], cleared: ["dist"], duration: 7, log: [] }
  const artifact = { entry, contents: contentsOf("planted") }
  const body = await packArtifact(artifact)
  expect(unpackArtifact(body, "k")).toEqual(artifact)
  expect(unpackArtifact(body, "other")).toBe("it is another task's")

  const edited = (from, to) => gzipSync(gunzipSync(body).toString().replace(from, to))
  const damaged = [
    body.subarray(0, -4),
    edited("artifact-v1", "artifact-v2"),
    edited(/planted$/, "plantex"),
    edited(/$/, "more"),
    edited('"duration":7', '"duration":"7"'),
    edited('"outputs":[', '"outputs":[null,'),
    edited('"parts":{}', `"parts":{"a":${"[".repeat(300)}${"]".repeat(300)}}`),
    await packArtifact({ entry, contents: new Map() })
  ]
  for (const one of damaged) expect(unpackArtifact(one, "k")).toBe("it is damaged")

  const mebibyte = "x".repeat(2 ** 20)
  const times = (item) => Array(limits.artifactBytes / mebibyte.length + 1).fill(item)
  const manyCopies = { entry: { ...entry, outputs: times(file("dist/a", mebibyte)) }, contents: contentsOf(mebibyte) }
  for (const one of [Buffer.concat(times(gzipSync(mebibyte))), await packArtifact(manyCopies)]) {
    expect(unpackArtifact(one, "k")).toBe("it is larger than 512 MiB")
  }
})

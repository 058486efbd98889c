import { buffer } from "node:stream/consumers"
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib"
import * as Effect from "effect/Effect"
import { describe, expect } from "vitest"
import { Http } from "../../../src/packages/http/http.ts"
import { leafProject, mustInstall, refusalOf } from "../../support/faults.ts"
import { startServer } from "../../support/loopback.ts"
import { inProject } from "../../support/running.ts"
import { test } from "../../support/test.ts"

/** Answers with the registry's own bytes, under these headers and changed by `encode`. */
function serve({ registry }, headers, encode = (bytes) => bytes, only = /./) {
  registry.intercept = ({ path }, response) => {
    const bytes = registry.tarballs.get(path) ?? JSON.stringify(registry.packuments.get(path))
    return only.test(path) && response.writeHead(200, headers).end(encode(bytes))
  }
}

describe("content encodings", () => {
  test.for([
    ["gzip", gzipSync],
    ["X-Gzip", gzipSync],
    ["deflate", deflateSync],
    ["deflate", deflateRawSync],
    ["br", brotliCompressSync],
    ["gzip, br", (bytes) => brotliCompressSync(gzipSync(bytes))],
    ["utf-8", undefined]
  ])("metadata and tarballs are read under %s", async ([coding, encode], { box }) => {
    await leafProject(box)
    serve(box, { "content-encoding": coding }, encode)
    await mustInstall(box)
    expect(box.versionOf(".", "leaf")).toBe("1.0.0")
  })

  test("a tarball that is only labelled as gzipped keeps its hash", async ({ box }) => {
    await leafProject(box)
    serve(box, { "content-encoding": "gzip" }, undefined, /tgz$/)
    await mustInstall(box)
    expect(box.versionOf(".", "leaf")).toBe("1.0.0")
  })

  test("an answer that is not in its encoding is refused", async ({ box }) => {
    await leafProject(box)
    serve(box, { "content-encoding": "deflate" })
    expect(await refusalOf(box)).toMatchObject({ code: "EBADRESPONSE", message: expect.stringContaining("deflate") })
  })
})

test("a registry's notice is shown once, without the token", async ({ box }) => {
  await leafProject(box)
  box.write({ ".npmrc": `${box.registry.url.replace("http:", "")}:_authToken=hush-hush` })
  serve(box, { "npm-notice": "hush-hush expires soon" })
  const { messages } = await mustInstall(box)
  expect(JSON.stringify(messages).match(/[\w*-]+ expires soon/g)).toEqual(["*** expires soon"])
})

describe("uploads", () => {
  const put = (box, url, body) => {
    const request = { url, method: "PUT", body, headers: { "content-type": "text/plain" }, maxBytes: 1000 }
    return inProject(box, ({ config }) => Effect.flatMap(Http, (http) => http.send(config, request)))
  }

  async function redirecting(status, headers = {}) {
    const seen = []
    const url = await startServer(async (request, response) => {
      seen.push([request.method, request.headers["content-type"], (await buffer(request)).length])
      if (request.url === "/") response.writeHead(status, { location: "/next" }).end()
      else response.writeHead(200, headers).end("{}")
    })
    return { url, seen }
  }

  const upload = ["PUT", "text/plain", 200_001]
  test.for([
    [303, ["GET", undefined, 0]],
    [307, upload]
  ])("a %i is followed with the right method", async ([status, second], { box }) => {
    const { url, seen } = await redirecting(status)
    expect((await put(box, url, Buffer.alloc(200_001))).value.status).toBe(200)
    expect(seen).toEqual([upload, second])
  })

  test("a 303 to a login page is no success", async ({ box }) => {
    const { url } = await redirecting(303, { "content-type": "text/html" })
    expect((await put(box, url, Buffer.from("x"))).error.code).toBe("EBADRESPONSE")
  })

  test("a server that stops reading still times out", async ({ box }) => {
    box.write({ ".npmrc": "fetch-timeout=20\nfetch-retries=0" })
    const url = await startServer(() => {})
    expect((await put(box, url, Buffer.alloc(20_000_000))).error.code).toBe("ETIMEDOUT")
  })
})

import { once } from "node:events"
import { createServer } from "node:net"
import * as fc from "fast-check"
import { expect, onTestFinished, test } from "vitest"
import { AnswerReader } from "../../../src/packages/http/answer-reader.ts"
import { openSocketTransport } from "../../../src/packages/http/socket-transport.ts"

const ok = (headers, body = "") => `HTTP/1.1 200 OK\r\n${headers.map((line) => `${line}\r\n`).join("")}\r\n${body}`
const sized = (body, ...headers) => ok([`Content-Length: ${body.length}`, ...headers], body)
const chunked = (text) => ok(["Transfer-Encoding: chunked"], text)

/** Reads an answer that arrives in pieces, and then the end of the connection. */
function read(text, cuts = []) {
  const answer = { body: "" }
  const reader = new AnswerReader({
    onHead: (status, headers) => Object.assign(answer, { status, headers: { ...headers } }),
    onData: (chunk) => {
      answer.body += Buffer.from(chunk).toString("latin1")
    }
  })
  const ends = [...cuts.map((cut) => cut % text.length).sort((left, right) => left - right), text.length]
  for (const [at, end] of ends.entries()) {
    const piece = Buffer.from(text.slice(ends[at - 1] ?? 0, end), "latin1")
    reader.read(piece, piece.length)
  }
  if (!reader.isWhole) reader.finish()
  return { ...answer, keepsAlive: reader.keepsAlive }
}

test.for([
  ["a length", sized("hello"), { status: 200, body: "hello", keepsAlive: true }],
  ["chunks", chunked("2;x=y\r\nhe\r\n3\r\nllo\r\n0\r\nTrailer: 1\r\n\r\n"), { body: "hello", keepsAlive: true }],
  ["chunks, said twice", ok(Array(2).fill("Transfer-Encoding: chunked"), "2\r\nhi\r\n0\r\n\r\n"), { body: "hi" }],
  ["a list of codings", ok(["Transfer-Encoding: identity, chunked"], "2\r\nhi\r\n0\r\n\r\n"), { body: "hi" }],
  ["no length", ok([], "hello"), { body: "hello", keepsAlive: false }],
  ["a wish to close", sized("hi", "Connection: close"), { body: "hi", keepsAlive: false }],
  ["early hints", `HTTP/1.1 103 Early\r\nLink: a\r\n\r\n${sized("hi")}`, { status: 200, body: "hi", keepsAlive: true }],
  ["a length but no body", "HTTP/1.1 304 Same\r\nContent-Length: 9\r\n\r\n", { status: 304, body: "" }],
  ["a second behind it", sized("one") + sized("two"), { body: "one", keepsAlive: false }],
  ["repeats", sized("", "ETag: a", "etag: b", "Vary: \xe9", "vary: d"), { headers: { etag: "a", vary: "\xe9, d" } }]
])("an answer with %s is read the same wherever it is cut", ([, text, expected]) => {
  const property = fc.property(fc.array(fc.nat()), (cuts) => void expect(read(text, cuts)).toMatchObject(expected))
  fc.assert(property, { seed: 7, numRuns: 50 })
})

test.for([
  ["SSH-2.0-server\r\n", "HPE_INVALID"],
  [ok(["Content-Length: many"], "x"), "HPE_INVALID"],
  [ok(["Content-Length: -1"], "x"), "HPE_INVALID"],
  [sized("x", "Content-Length: 2"), "HPE_INVALID"],
  [sized("x", "Transfer-Encoding: chunked"), "HPE_INVALID"],
  [chunked("-5\r\nhello\r\n"), "HPE_INVALID"],
  [chunked("2\r\nhello\r\n"), "HPE_INVALID"],
  [chunked("2\r\nhe\r\nnonsense\r\n\r\n"), "HPE_INVALID"],
  [`HTTP/1.1 200 OK\r\nEndless: ${"x".repeat(200_000)}`, "HPE_INVALID"],
  [sized("hello").slice(0, -1), "ECONNRESET"],
  [chunked("5\r\nhello\r\n"), "ECONNRESET"],
  ["HTTP/1.1 200", "ECONNRESET"]
])("a broken answer is refused (%#)", ([text, code]) => {
  expect(() => read(text)).toThrow(expect.objectContaining({ code }))
})

/** A transport to a server that has `answer` deal with each request. */
async function connected(answer) {
  const sockets = []
  const server = createServer((socket) => {
    sockets.push(socket.on("data", (request) => answer(socket, String(request))))
  })
  await once(server.listen(0, "127.0.0.1"), "listening")
  const origin = new URL(`http://127.0.0.1:${server.address().port}`)
  const transport = await openSocketTransport(origin, {})
  onTestFinished(() => {
    transport.close()
    server.close()
  })
  const get = (path, headers = {}) =>
    new Promise((resolve, onError) => {
      let body = ""
      const onData = (chunk) => {
        body += Buffer.from(chunk)
      }
      const onEnd = () => resolve(call.close(true) ?? body)
      const listener = { onHead: () => {}, onData, onEnd, onError }
      const call = transport.send({ url: new URL(path, origin), method: "GET", headers }, listener)
    })
  return { get, sockets }
}

const echoPath = (socket, request) => socket.write(sized(request.split(" ")[1]))

test("one connection serves one request after another", async () => {
  const { get, sockets } = await connected(echoPath)
  expect([await get("/a b?c=1"), await get("/d"), sockets.length]).toEqual(["/a%20b?c=1", "/d", 1])
})

test.for([
  ["closes", (socket) => socket.end()],
  ["speaks unasked", (socket) => socket.write(sized("stale"))]
])("an idle connection is dropped when the server %s", async ([, disturb]) => {
  const { get, sockets } = await connected(echoPath)
  await get("/first")
  disturb(sockets[0])
  await once(sockets[0], "close")
  expect([await get("/second"), sockets.length]).toEqual(["/second", 2])
})

test("a request that meets the closing of a used connection goes out on a new one, once", async () => {
  const { get, sockets } = await connected((socket, request) =>
    socket.bytesWritten > 0 || request.includes("/never") ? socket.destroy() : echoPath(socket, request)
  )
  expect([await get("/first"), await get("/second"), sockets.length]).toEqual(["/first", "/second", 2])
  await expect(get("/never")).rejects.toMatchObject({ code: "ECONNRESET" })
  expect(sockets).toHaveLength(3)
})

test("a redirect with no length does not wait for its connection to end", async () => {
  const { get } = await connected((socket) => socket.write("HTTP/1.1 302 Found\r\nLocation: /there\r\n\r\n"))
  expect(await get("/here")).toBe("")
})

test("a header cannot begin another, and its value is not shown", async () => {
  const { get, sockets } = await connected(echoPath)
  const refusal = { code: "ERR_INVALID_CHAR", message: "Invalid character in the header authorization" }
  await expect(get("/", { authorization: "secret\r\nhost: elsewhere" })).rejects.toMatchObject(refusal)
  expect(sockets).toEqual([])
})

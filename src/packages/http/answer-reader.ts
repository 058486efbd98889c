import type { Buffer } from "node:buffer"
import { HTTPParser } from "http-parser-js"
import { isRedirect } from "./redirect.ts"
import type { HttpResponse } from "./response.ts"
import type { AnswerListener } from "./transport.ts"

/** Of bytes in a row that are not the body: headers, the sizes of chunks, trailers. */
const maxFraming = 128 * 1024
const skipBody = 1

/** Of these the first counts, and others that come twice are joined, as in node:http. */
const singleHeaders = /^(?:content-(?:length|type)|etag|last-modified|location|retry-after)$/

/** A proxy may repeat the word of the server behind it, for a body that is chunked only once. */
const plainCodings = /^(?:identity|(?:(?:chunked|identity)\s*,\s*)*chunked)$/i

const malformed = (reason: string): Error => Object.assign(new Error(reason), { code: "HPE_INVALID" })

function headersIn(pairs: readonly string[]): HttpResponse["headers"] {
  const headers: Record<string, string> = Object.create(null)
  for (let at = 0; at < pairs.length; at += 2) {
    const name = pairs[at]?.toLowerCase() ?? ""
    if (headers[name] === undefined) headers[name] = pairs[at + 1] ?? ""
    else if (!singleHeaders.test(name)) headers[name] += `, ${pairs[at + 1]}`
  }
  return headers
}

/** The parser would take anything for a length, and then not know where the answer ends. */
function checkFraming({ "content-length": length, "transfer-encoding": coding }: HttpResponse["headers"]): void {
  if (length !== undefined && !/^\d{1,15}$/.test(length)) throw malformed("Invalid Content-Length")
  if (coding === undefined) return
  if (length !== undefined || !plainCodings.test(coding)) throw malformed("Invalid Transfer-Encoding")
}

/** A redirect that gives no length may leave its connection open, and we need none of its body. */
const isBodiless = (status: number, headers: HttpResponse["headers"]): boolean =>
  status === 204 ||
  status === 304 ||
  (isRedirect(status) && Boolean(headers.location) && !headers["content-length"] && !headers["transfer-encoding"])

/** Reads the answer to one GET from the bytes of a connection. Its methods throw where that is not HTTP. */
export class AnswerReader {
  readonly #parser = new HTTPParser(HTTPParser.RESPONSE)
  #framing = 0
  #hasHead = false
  isWhole = false
  /** Whether the connection can serve another request after this answer. */
  keepsAlive = false

  constructor({ onHead, onData }: Pick<AnswerListener, "onHead" | "onData">) {
    HTTPParser.encoding = "latin1"
    this.#parser.maxHeaderSize = Number.POSITIVE_INFINITY
    this.#parser[HTTPParser.kOnHeadersComplete] = ({ statusCode, headers: pairs, shouldKeepAlive }) => {
      // What follows a whole answer belongs to no request, and must not be taken for the next one's.
      this.keepsAlive = shouldKeepAlive && !this.#hasHead
      if (statusCode < 200 || this.#hasHead) return skipBody
      const headers = headersIn(pairs)
      checkFraming(headers)
      // The parser knows the word only where it stands alone.
      if (/chunked$/i.test(headers["transfer-encoding"] ?? "")) Reflect.set(this.#parser, "isChunked", true)
      this.#hasHead = true
      onHead(statusCode, headers)
      return isBodiless(statusCode, headers) ? skipBody : undefined
    }
    this.#parser[HTTPParser.kOnBody] = (chunk, _start, length) => {
      if (length < 0) throw malformed("Invalid chunk size")
      this.#framing = 0
      onData(chunk)
    }
    this.#parser[HTTPParser.kOnMessageComplete] = () => {
      // The parser takes a size that it cannot read for that of the last chunk.
      if (Number.isNaN(Reflect.get(this.#parser, "body_bytes"))) throw malformed("Invalid chunk size")
      this.isWhole = this.#hasHead
    }
  }

  read(bytes: Buffer, length: number): void {
    this.#framing += length
    const outcome = this.#parser.execute(bytes, 0, length)
    if (typeof outcome === "number" && this.#framing <= maxFraming) return
    this.keepsAlive = false
    if (!this.isWhole) throw malformed("The answer is not valid HTTP")
  }

  /** For the end of the connection, which is also that of an answer with no length. */
  finish(): void {
    this.#parser.finish()
    if (this.isWhole) return
    throw Object.assign(new Error(this.#hasHead ? "aborted" : "socket hang up"), { code: "ECONNRESET" })
  }
}

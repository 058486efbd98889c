// GET requests straight on a socket. An install makes thousands, and the streams that node:http builds around each
// cost several times what its bytes do.
import { Buffer } from "node:buffer"
import { connect, isIP, type OnReadOpts, type Socket } from "node:net"
import type { ConnectionOptions } from "node:tls"
import { codeOf } from "../../system/files/absent.ts"
import { AnswerReader } from "./answer-reader.ts"
import { type AnswerListener, type Call, hostOf, type Outgoing, type Transport } from "./transport.ts"

type Dial = (onread: OnReadOpts) => Socket

/** A URL's parts are encoded already, but a header could hold a line break and so begin another. */
function requestText({ url, headers }: Outgoing): string {
  let text = `GET ${url.pathname}${url.search} HTTP/1.1\r\nhost: ${url.host}\r\nconnection: keep-alive\r\n`
  for (const name in headers) {
    const line = `${name}: ${headers[name]}`
    if (!/^[\w-]+: [\t\x20-\x7e\x80-\xff]*$/.test(line)) {
      throw Object.assign(new Error(`Invalid character in the header ${name}`), { code: "ERR_INVALID_CHAR" })
    }
    text += `${line}\r\n`
  }
  return `${text}\r\n`
}

/** A socket that serves one request at a time, and lies in `idle` between them. */
class Connection {
  readonly #socket: Socket
  readonly #idle: Connection[]
  #current: { readonly reader: AnswerReader; readonly listener: AnswerListener } | undefined

  constructor(dial: Dial, buffer: Buffer, idle: Connection[]) {
    const callback = (length: number): boolean => {
      this.#advance((reader) => reader.read(buffer, length))
      return true
    }
    this.#idle = idle
    this.#socket = dial({ buffer, callback })
      .setNoDelay(true)
      .on("error", (cause) => this.#fail(cause))
      .on("end", () => this.#advance((reader) => reader.finish()))
  }

  #advance(step: (reader: AnswerReader) => void): void {
    const current = this.#current
    try {
      if (current) step(current.reader)
      else this.destroy()
    } catch (cause) {
      this.#fail(cause)
    }
    if (current?.reader.isWhole) current.listener.onEnd()
  }

  #fail(cause: unknown): void {
    this.#current?.listener.onError(cause)
    this.destroy()
  }

  destroy(): void {
    this.#current = undefined
    const at = this.#idle.indexOf(this)
    if (at >= 0) this.#idle.splice(at, 1)
    this.#socket.destroy()
  }

  send(text: string, listener: AnswerListener): Call {
    const socket = this.#socket
    const current = { reader: new AnswerReader(listener), listener }
    this.#current = current
    socket.ref().write(text, "latin1")
    return {
      pause: () => socket.pause(),
      resume: () => socket.resume(),
      close: (isWhole) => {
        if (this.#current !== current) return
        if (!isWhole || !current.reader.keepsAlive || !socket.readable) return this.destroy()
        this.#current = undefined
        if (socket.isPaused()) socket.resume()
        // A program that embeds us must be able to end.
        socket.unref()
        this.#idle.push(this)
      }
    }
  }
}

async function secureDial(host: string, port: number, options: ConnectionOptions): Promise<Dial> {
  const tls = await import("node:tls")
  const { rejectUnauthorized } = options
  const secureContext = tls.createSecureContext(options)
  const common = { host, port, secureContext, rejectUnauthorized, servername: isIP(host) ? undefined : host }
  // Later connections resume an earlier one's session, which spares them most of the handshake.
  let session: Buffer | undefined
  return (onread) =>
    tls
      .connect({ ...common, session, onread } as ConnectionOptions)
      .on("session", (given) => {
        session = given
      })
      .on("error", () => {
        session = undefined
      })
}

/**
 * A server may close an idle connection just as we use it, and then most likely all the others too. That is no failed
 * try: the request goes out again at once, on a new connection.
 */
function sendOnIdle(used: Connection, fresh: () => Connection, text: string, listener: AnswerListener): Call {
  let isAnswered = false
  let call = used.send(text, {
    ...listener,
    onHead: (status, headers) => {
      isAnswered = true
      listener.onHead(status, headers)
    },
    onError: (cause) => {
      if (isAnswered || !/^E(?:CONNRESET|PIPE)$/.test(codeOf(cause) ?? "")) listener.onError(cause)
      else call = fresh().send(text, listener)
    }
  })
  return { pause: () => call.pause(), resume: () => call.resume(), close: (isWhole) => call.close(isWhole) }
}

export async function openSocketTransport(origin: URL, tls: ConnectionOptions): Promise<Transport> {
  const host = hostOf(origin)
  const dial: Dial =
    origin.protocol === "https:"
      ? await secureDial(host, Number(origin.port || 443), tls)
      : (onread) => connect({ host, port: Number(origin.port || 80), onread })
  // Each read is dealt with before the next is made, so one buffer serves all connections.
  const buffer = Buffer.allocUnsafeSlow(256 * 1024)
  const idle: Connection[] = []
  const fresh = (): Connection => new Connection(dial, buffer, idle)
  return {
    send: (request, listener) => {
      const text = requestText(request)
      const used = idle.pop()
      return used ? sendOnIdle(used, fresh, text, listener) : fresh().send(text, listener)
    },
    close: () => {
      for (const connection of [...idle]) connection.destroy()
    }
  }
}

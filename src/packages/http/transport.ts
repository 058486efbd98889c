import type { HttpResponse } from "./response.ts"

export interface Outgoing {
  /** A login in it is not sent: credentials travel in the headers that we chose. */
  readonly url: URL
  readonly method: string
  readonly headers: Readonly<Record<string, string>>
  readonly body: Uint8Array | undefined
}

export interface AnswerListener {
  /** A piece of the request's body has gone out. */
  readonly onSent: () => void
  readonly onHead: (status: number, headers: HttpResponse["headers"]) => void
  /** The chunk's memory is used again after the call. */
  readonly onData: (chunk: Uint8Array) => void
  readonly onEnd: () => void
  readonly onError: (cause: unknown) => void
}

/** A request under way. */
export interface Call {
  readonly pause: () => void
  readonly resume: () => void
  /** The connection serves another request only after a whole answer. */
  readonly close: (isWhole: boolean) => void
}

/** A pool of connections to one origin, which share a proxy and a client certificate. */
export interface Transport {
  readonly send: (request: Outgoing, listener: AnswerListener) => Call
  readonly close: () => void
}

/** A URL's host name, without the brackets of an IPv6 address. */
export const hostOf = ({ hostname }: URL): string => (hostname.startsWith("[") ? hostname.slice(1, -1) : hostname)

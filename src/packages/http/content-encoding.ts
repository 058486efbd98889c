import { brotliDecompressSync, gunzipSync, inflateRawSync, inflateSync } from "node:zlib"
import { FetchError, messageOf } from "../../model/errors.ts"
import { inMiB } from "../../model/limits.ts"
import { codeOf } from "../../system/files/absent.ts"
import type { HttpResponse } from "./response.ts"

type Decoder = (bytes: Uint8Array, options: { readonly maxOutputLength: number }) => Uint8Array

/** Some servers leave out the zlib wrapper, whose first byte ends in 8. */
const inflateEither: Decoder = (bytes, options) =>
  ((bytes[0] ?? 0) & 0x0f) === 8 ? inflateSync(bytes, options) : inflateRawSync(bytes, options)

const decoders = new Map<string, Decoder>([
  ["gzip", gunzipSync],
  ["x-gzip", gunzipSync],
  ["deflate", inflateEither],
  ["x-deflate", inflateEither],
  ["br", brotliDecompressSync]
])

export const isGzipped = ({ headers }: HttpResponse): boolean => headers["content-encoding"] === "gzip"

/** Undoes the Content-Encoding. Servers put odd words there, such as a charset, which change nothing. Throws a FetchError. */
export function decoded(response: HttpResponse, maxBytes: number): HttpResponse {
  const { "content-encoding": encoding = "", ...headers } = response.headers
  const steps = encoding.split(",").flatMap((coding) => decoders.get(coding.trim().toLowerCase()) ?? [])
  if (steps.length === 0 || response.body.length === 0) return response
  try {
    const body = steps.reduceRight((bytes, decode) => decode(bytes, { maxOutputLength: maxBytes }), response.body)
    // zlib may give a part of a shared buffer, which could not be moved to a thread.
    return { ...response, headers, body: new Uint8Array(body) }
  } catch (cause) {
    const [code, message] =
      codeOf(cause) === "ERR_BUFFER_TOO_LARGE"
        ? ["ETOOLARGE", `The answer is larger than ${inMiB(maxBytes)}`]
        : ["EBADRESPONSE", `The answer is not the ${encoding} that it claims to be: ${messageOf(cause)}`]
    throw new FetchError({ code, message, url: response.url, cause })
  }
}

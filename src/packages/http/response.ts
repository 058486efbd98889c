export interface HttpResponse {
  readonly url: string
  readonly status: number
  /** By their names in lower case. */
  readonly headers: Readonly<Record<string, string | undefined>>
  /** Still gzipped if `content-encoding` is `gzip`, for a worker to inflate. It owns its memory and can be moved there. */
  readonly body: Uint8Array
}

export interface HttpResponse {
  readonly url: string
  readonly status: number
  /** By their names in lower case. */
  readonly headers: Readonly<Record<string, string | undefined>>
  /** As it was sent, so perhaps gzipped. It owns its memory and can be moved to a worker. */
  readonly body: Uint8Array
}

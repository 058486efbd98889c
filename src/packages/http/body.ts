import { Buffer } from "node:buffer"

/** A copy of `size` bytes, in memory of its own that can be moved to a thread. */
function resized(bytes: Uint8Array, size: number): Uint8Array {
  const copy = Buffer.allocUnsafeSlow(size)
  copy.set(size < bytes.length ? bytes.subarray(0, size) : bytes)
  return copy
}

const nothing = new Uint8Array()

/** Collects an answer's body in one piece. */
export class Body {
  /** What the Content-Length says, or 0. */
  readonly announced: number
  readonly #maxBytes: number
  #content: Uint8Array = nothing
  size = 0

  constructor(announced: number, maxBytes: number) {
    this.announced = announced
    this.#maxBytes = maxBytes
  }

  /** The memory that it takes, or is about to. */
  get capacity(): number {
    return Math.max(this.announced, this.#content.length)
  }

  append(chunk: Uint8Array): void {
    const needed = this.size + chunk.length
    if (needed > this.#content.length) {
      const roomy = needed <= this.announced ? this.announced : Math.min(2 * needed, this.#maxBytes)
      this.#content = resized(this.#content, roomy)
    }
    this.#content.set(chunk, this.size)
    this.size = needed
  }

  bytes(): Uint8Array {
    return this.size > 0 && this.size === this.#content.length ? this.#content : resized(this.#content, this.size)
  }
}

// Cuts JSON down to some of its keys without building it. A packument is mostly fields that an install never
// reads, and JSON.parse spends ten times as long on them as this does. What is kept is parsed, and so checked, later.
import type { Buffer } from "node:buffer"
import { limits } from "../../model/limits.ts"

const [quote, backslash, comma, colon] = [0x22, 0x5c, 0x2c, 0x3a]
const [openBrace, closeBrace, openBracket, closeBracket] = [0x7b, 0x7d, 0x5b, 0x5d]

/** The keys to keep, by their length in bytes. A key with a shape of its own is cut down in turn. */
type Shape = readonly (readonly { readonly key: string; readonly inner: Shape | undefined }[] | undefined)[]

export function shapeOf(whole: readonly string[], cut: Readonly<Record<string, Shape>> = {}): Shape {
  const byLength: { key: string; inner: Shape | undefined }[][] = []
  for (const key of [...whole, ...Object.keys(cut)]) {
    byLength[key.length] = [...(byLength[key.length] ?? []), { key, inner: cut[key] }]
  }
  return byLength
}

const malformed = (): SyntaxError => new SyntaxError("Malformed JSON")

function endOfString(bytes: Buffer, opening: number): number {
  for (let at = opening + 1; at < bytes.length; at++) {
    const byte = bytes[at]
    if (byte === quote) return at + 1
    if (byte === backslash) at++
  }
  throw malformed()
}

/** Reads a document front to back. What it keeps is moved to the front of the same bytes, over what it has read. */
export class JsonFieldFilter {
  readonly #bytes: Buffer
  #at = 0
  #keyStart = 0
  #keyEnd = 0
  /** How many bytes have been kept. */
  kept = 0

  constructor(bytes: Buffer) {
    this.#bytes = bytes
    if (bytes[0] === 0xef) this.#at = 3
  }

  #peek(): number | undefined {
    while ((this.#bytes[this.#at] ?? 0xff) <= 0x20) this.#at++
    return this.#bytes[this.#at]
  }

  /** Steps into the next value if it is an object. */
  enterObject(): boolean {
    if (this.#peek() !== openBrace) return false
    this.#at++
    return true
  }

  /** Moves to the next value of the current object, or out of the object at its end. */
  nextMember(): boolean {
    if (this.#peek() === comma) this.#at++
    const byte = this.#peek()
    this.#keyStart = this.#at++
    if (byte === closeBrace) return false
    if (byte !== quote) throw malformed()
    this.#at = this.#keyEnd = endOfString(this.#bytes, this.#keyStart)
    if (this.#peek() !== colon) throw malformed()
    this.#at++
    return true
  }

  key(): string {
    const key = this.#bytes.toString("utf8", this.#keyStart + 1, this.#keyEnd - 1)
    return key.includes("\\") ? (JSON.parse(`"${key}"`) as string) : key
  }

  skipValue(): void {
    const bytes = this.#bytes
    let at = this.#at
    for (let depth = 0; at < bytes.length; ) {
      const byte = bytes[at]
      if (byte === quote) at = endOfString(bytes, at)
      else if (byte === openBrace || byte === openBracket) {
        if (++depth > limits.jsonDepth) throw new RangeError(`The JSON nests deeper than ${limits.jsonDepth} levels`)
        at++
      } else if (depth === 0 && (byte === comma || byte === closeBrace)) {
        this.#at = at
        return
      } else {
        if (byte === closeBrace || byte === closeBracket) depth--
        at++
      }
    }
    throw malformed()
  }

  /** The next value's own text. */
  takeValue(): string {
    const start = this.#at
    this.skipValue()
    return this.#bytes.toString("utf8", start, this.#at)
  }

  #keep(start: number, end: number): void {
    this.#bytes.copyWithin(this.kept, start, end)
    this.kept += end - start
  }

  #isKey(key: string): boolean {
    for (let at = 0; at < key.length; at++) {
      if (this.#bytes[this.#keyStart + 1 + at] !== key.charCodeAt(at)) return false
    }
    return true
  }

  /** Keeps the next value as an object with only the keys of `shape`. Anything but an object is kept as it is. */
  keepValue(shape: Shape | undefined): void {
    const start = this.#at
    if (!shape || !this.enterObject()) {
      this.skipValue()
      this.#keep(start, this.#at)
      return
    }
    this.#bytes[this.kept++] = openBrace
    const first = this.kept
    while (this.nextMember()) {
      const field = shape[this.#keyEnd - this.#keyStart - 2]?.find(({ key }) => this.#isKey(key))
      if (!field) this.skipValue()
      else {
        if (this.kept > first) this.#bytes[this.kept++] = comma
        this.#keep(this.#keyStart, this.#at)
        this.keepValue(field.inner)
      }
    }
    this.#bytes[this.kept++] = closeBrace
  }
}

// Cuts JSON down to some of its keys without building it. A packument is mostly fields that an install never
// reads, and JSON.parse spends ten times as long on them as this does. What is kept is parsed, and so checked, later.
import type { Buffer } from "node:buffer"
import { limits } from "../../model/limits.ts"

const quote = 0x22
const backslash = 0x5c
const comma = 0x2c
const colon = 0x3a
const openBrace = 0x7b
const closeBrace = 0x7d
const openBracket = 0x5b
const closeBracket = 0x5d

interface Field {
  readonly key: string
  readonly inner: Shape | undefined
}

/** The keys to keep, by their length in bytes. A key with a shape of its own is cut down in turn. */
type Shape = readonly (readonly Field[] | undefined)[]

export function shapeOf(whole: readonly string[], cut: Readonly<Record<string, Shape>> = {}): Shape {
  const byLength: Field[][] = []
  for (const key of [...whole, ...Object.keys(cut)]) {
    byLength[key.length] = [...(byLength[key.length] ?? []), { key, inner: cut[key] }]
  }
  return byLength
}

const malformed = (): SyntaxError => new SyntaxError("Malformed JSON")

/** Looks at four bytes at a time for a quote or a backslash. Most of a packument is inside strings. */
function endOfString(view: DataView, length: number, opening: number): number {
  let at = opening + 1
  while (at + 4 <= length) {
    const word = view.getInt32(at, true)
    const quotes = word ^ 0x22222222
    const backslashes = word ^ 0x5c5c5c5c
    // The lowest bit that is left marks the first byte that has become zero.
    const marks = (((quotes - 0x01010101) & ~quotes) | ((backslashes - 0x01010101) & ~backslashes)) & 0x80808080
    if (marks === 0) at += 4
    else {
      at += (31 - Math.clz32(marks & (0 - marks))) >> 3
      if (view.getUint8(at) === quote) return at + 1
      at += 2
    }
  }
  for (; at < length; at += view.getUint8(at) === backslash ? 2 : 1) if (view.getUint8(at) === quote) return at + 1
  throw malformed()
}

/** Reads a document front to back. What it keeps is moved to the front of the same bytes, over what it has read. */
export class JsonFieldFilter {
  readonly #bytes: Buffer
  readonly #view: DataView
  #at = 0
  #keyStart = 0
  #keyEnd = 0
  /** How many bytes have been kept. */
  kept = 0

  constructor(bytes: Buffer) {
    this.#bytes = bytes
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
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
    this.#at = this.#keyEnd = endOfString(this.#view, this.#bytes.length, this.#keyStart)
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
    const view = this.#view
    const { length } = bytes
    let at = this.#at
    for (let depth = 0; at < length; ) {
      const byte = bytes[at]
      if (byte === quote) at = endOfString(view, length, at)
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

  #fieldIn(shape: Shape): Field | undefined {
    const fields = shape[this.#keyEnd - this.#keyStart - 2]
    if (fields) for (const field of fields) if (this.#isKey(field.key)) return field
    return undefined
  }

  /** Keeps the next value as an object with only the keys of `shape`. Anything but an object is kept as it is. */
  keepValue(shape: Shape): void {
    const start = this.#at
    if (!this.enterObject()) {
      this.skipValue()
      this.#keep(start, this.#at)
      return
    }
    this.#bytes[this.kept++] = openBrace
    const first = this.kept
    while (this.nextMember()) {
      const field = this.#fieldIn(shape)
      if (!field?.inner) this.skipValue()
      if (!field) continue
      if (this.kept > first) this.#bytes[this.kept++] = comma
      this.#keep(this.#keyStart, this.#at)
      if (field.inner) this.keepValue(field.inner)
    }
    this.#bytes[this.kept++] = closeBrace
  }
}

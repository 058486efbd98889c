import { Buffer, isUtf8 } from "node:buffer"
import { asBuffer } from "./bytes.ts"

/** How a file was saved. `latin1` stands for any bytes that are not Unicode, and writes them back unchanged. */
export interface Encoding {
  readonly charset: "utf8" | "utf16le" | "utf16be" | "latin1"
  readonly byteOrderMark: boolean
}

export interface TextFile {
  readonly text: string
  readonly encoding: Encoding
}

export const plainUtf8: Encoding = { charset: "utf8", byteOrderMark: false }

function charsetOf(bytes: Buffer): Encoding["charset"] {
  const [first, second] = bytes
  if (bytes.length >= 2 && bytes.length % 2 === 0) {
    // Our files start with ASCII, so a zero byte gives UTF-16 away even without a mark.
    if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf16le"
    if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf16be"
  }
  return isUtf8(bytes) ? "utf8" : "latin1"
}

export function decodeText(saved: Uint8Array): TextFile {
  const bytes = asBuffer(saved)
  const charset = charsetOf(bytes)
  const text = charset === "utf16be" ? Buffer.from(bytes).swap16().toString("utf16le") : bytes.toString(charset)
  const byteOrderMark = text.startsWith("\ufeff")
  return { text: byteOrderMark ? text.replace(/^\ufeff+/, "") : text, encoding: { charset, byteOrderMark } }
}

export function encodeText({ text, encoding: { charset, byteOrderMark } }: TextFile): Uint8Array {
  // Latin-1 would keep only the low byte of any other character.
  if (charset === "latin1" && /[^\0-\xff]/.test(text)) return Buffer.from(text)
  const marked = byteOrderMark ? `\ufeff${text}` : text
  return charset === "utf16be" ? Buffer.from(marked, "utf16le").swap16() : Buffer.from(marked, charset)
}

// Nearly every published tarball is plain ustar, and a stream per entry costs more than writing its file does.
// Anything else, be it an extended header, a link or damage, is left to node-tar.
import { Buffer } from "node:buffer"

export interface PlainFile {
  readonly name: string
  readonly mode: number
  readonly content: Uint8Array
}

const block = 512
const endMarker = Buffer.alloc(2 * block)
const [regularFile, folder] = [0x30, 0x35]

function textAt(tar: Buffer, start: number, length: number): string {
  let end = start
  while (end < start + length && tar[end] !== 0) end++
  return end === start ? "" : tar.toString("utf8", start, end)
}

/** NaN for anything but octal digits, padded with spaces or zero bytes. */
function numberAt(tar: Buffer, start: number, length: number): number {
  let at = start
  let value = 0
  const end = start + length
  while (at < end && tar[at] === 0x20) at++
  for (; at < end && tar[at] !== 0 && tar[at] !== 0x20; at++) {
    const digit = (tar[at] ?? 0) - 0x30
    value = digit >= 0 && digit < 8 ? value * 8 + digit : Number.NaN
  }
  return value
}

/** The sum of a header's bytes, with its checksum field counted as spaces. */
function checksumAt(tar: DataView, start: number): number {
  // Four bytes at a time, into two sums of 16 bits that 504 bytes cannot overflow.
  let sums = 0
  for (let at = start; at < start + block; at += at === start + 144 ? 12 : 4) {
    const word = tar.getInt32(at, true)
    sums = (sums + (word & 0x00ff00ff) + ((word >>> 8) & 0x00ff00ff)) | 0
  }
  return (sums & 0xffff) + (sums >>> 16) + 8 * 0x20
}

/** The magic and version, "ustar\0" and "00". */
const isUstar = (tar: DataView, start: number): boolean =>
  tar.getInt32(start + 257) === 0x75737461 && tar.getInt32(start + 261) === 0x72003030

/** The files of a whole tar, or undefined unless it holds only plain files and folders and ends properly. */
export function plainFiles(tar: Buffer): PlainFile[] | undefined {
  const files: PlainFile[] = []
  const view = new DataView(tar.buffer, tar.byteOffset, tar.length)
  for (let at = 0; at + block <= tar.length; ) {
    if (tar[at] === 0) return tar.subarray(at, at + endMarker.length).equals(endMarker) ? files : undefined
    const type = tar[at + 156]
    const mode = numberAt(tar, at + 100, 8)
    const size = numberAt(tar, at + 124, 12)
    const isSound = isUstar(view, at) && checksumAt(view, at) === numberAt(tar, at + 148, 8)
    if (!isSound || Number.isNaN(mode + size) || !(type === regularFile || (type === folder && size === 0)))
      return undefined
    const prefix = textAt(tar, at + 345, 155)
    const name = textAt(tar, at, 100)
    const isCutShort = at + block + size > tar.length
    const isLinkOrFolder = tar[at + 157] !== 0 || (type === regularFile && name.endsWith("/"))
    if (isCutShort || isLinkOrFolder) return undefined
    const content = new Uint8Array(tar.buffer, tar.byteOffset + at + block, size)
    if (type === regularFile) files.push({ name: prefix ? `${prefix}/${name}` : name, mode, content })
    at += block + Math.ceil(size / block) * block
  }
  return undefined
}

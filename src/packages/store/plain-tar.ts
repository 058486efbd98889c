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
  let [at, value] = [start, 0]
  const end = start + length
  while (at < end && tar[at] === 0x20) at++
  for (; at < end && tar[at] !== 0 && tar[at] !== 0x20; at++) {
    const digit = (tar[at] ?? 0) - 0x30
    value = digit >= 0 && digit < 8 ? value * 8 + digit : Number.NaN
  }
  return value
}

/** The sum of a header's bytes, with its checksum field counted as spaces. */
function checksumAt(tar: Buffer, start: number): number {
  let sum = 8 * 0x20
  for (let at = start; at < start + block; at++) sum += tar[at] ?? 0
  for (let at = start + 148; at < start + 156; at++) sum -= tar[at] ?? 0
  return sum
}

/** The files of a whole tar, or undefined unless it holds only plain files and folders and ends properly. */
export function plainFiles(tar: Buffer): PlainFile[] | undefined {
  const files: PlainFile[] = []
  for (let at = 0; at + block <= tar.length; ) {
    if (tar[at] === 0) return tar.subarray(at, at + endMarker.length).equals(endMarker) ? files : undefined
    const [type, mode, size] = [tar[at + 156], numberAt(tar, at + 100, 8), numberAt(tar, at + 124, 12)]
    const isSound =
      tar.toString("latin1", at + 257, at + 265) === "ustar\x0000" && checksumAt(tar, at) === numberAt(tar, at + 148, 8)
    if (!isSound || Number.isNaN(mode + size) || !(type === regularFile || (type === folder && size === 0)))
      return undefined
    const [prefix, name] = [textAt(tar, at + 345, 155), textAt(tar, at, 100)]
    const isLinkOrFolder = tar[at + 157] !== 0 || (type === regularFile && name.endsWith("/"))
    if (isLinkOrFolder) return undefined
    const content = tar.subarray(at + block, at + block + size)
    if (type === regularFile) files.push({ name: prefix ? `${prefix}/${name}` : name, mode, content })
    at += block + Math.ceil(size / block) * block
  }
  return undefined
}

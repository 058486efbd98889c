import type { Buffer } from "node:buffer"
import { createGunzip } from "node:zlib"
import type { ReadEntry } from "tar"
import { bestEffort } from "../../model/best-effort.ts"
import { inMiB, limits } from "../../model/limits.ts"
import { asBuffer } from "../../system/files/bytes.ts"
import { announcedSize, inflate } from "../../system/files/gzip.ts"
import { discard } from "../workers/discard.ts"
import { JobError } from "../workers/job-error.ts"
import { plainFiles } from "./plain-tar.ts"

export interface FileSink {
  /** The chunk's memory may be gone once the archive has been read. */
  readonly write: (chunk: Uint8Array) => void
  readonly close: () => void
}

/** Takes a regular file of the archive, or passes over it by giving undefined. */
type FileReceiver = (name: string, mode: number) => FileSink | undefined

/** Up to this size an archive is inflated in one call, which is much faster than a stream. */
const inOneCall = 32 * 1024 * 1024

const isGzip = (bytes: Uint8Array): boolean => bytes.length > 18 && bytes[0] === 0x1f && bytes[1] === 0x8b

/** The trailer may lie about the size. The stream then finds out in bounded memory, and reports real damage. */
const inflateSmall = (bytes: Uint8Array): Uint8Array | undefined =>
  announcedSize(bytes) > inOneCall ? undefined : bestEffort(() => inflate(bytes, inOneCall))

const tooLarge = (): JobError =>
  new JobError("ETOOLARGE", `The archive unpacks to more than ${inMiB(limits.unpackedBytes)}`)

/** Hands over the regular files of a tar or tgz. Links and devices are never made. */
export async function readArchive(archive: Uint8Array, receive: FileReceiver): Promise<void> {
  const bytes = asBuffer(archive)
  const whole = isGzip(bytes) ? inflateSmall(bytes) : bytes
  // This size cannot hold enough entries or content to reach a limit.
  const files = whole && whole.length <= inOneCall ? plainFiles(asBuffer(whole)) : undefined
  if (!files) return streamArchive(bytes, whole, receive)
  for (const { name, mode, content } of files) {
    const sink = receive(name, mode)
    if (content.length > 0) sink?.write(content)
    sink?.close()
  }
  if (whole && whole !== bytes) discard(whole)
}

const isFile = ({ type }: ReadEntry): boolean => type === "File" || type === "OldFile" || type === "ContiguousFile"

/** Tar readers disagree on odd archives, so these go to the one that npm uses: one hash must mean the same files. */
async function streamArchive(bytes: Buffer, whole: Uint8Array | undefined, receive: FileReceiver): Promise<void> {
  const { Parser } = await import("tar/parse")
  return new Promise((resolve, reject) => {
    const inflater = whole ? undefined : createGunzip({ chunkSize: 1024 * 1024 })
    const tar = new Parser({ zstd: false })
    let [entries, declaredBytes, inflatedBytes] = [0, 0, 0]
    let [failed, ended] = [false, false]
    const fail = (cause: unknown): void => {
      failed = true
      reject(cause)
      inflater?.destroy()
    }
    const damaged = (reason: string): void => fail(new JobError("TAR_BAD_ARCHIVE", `The archive is damaged: ${reason}`))
    const guarded = (step: () => void): void => {
      try {
        if (!failed) step()
      } catch (cause) {
        fail(cause)
      }
    }
    const count = ({ size }: Pick<ReadEntry, "size">): void => {
      declaredBytes += size
      if (declaredBytes > limits.unpackedBytes) throw tooLarge()
      if (++entries > limits.archiveEntries) {
        throw new JobError("ETOOLARGE", `The archive has more than ${limits.archiveEntries} entries`)
      }
    }

    tar.on("entry", (entry: ReadEntry) => {
      let sink: FileSink | undefined
      guarded(() => {
        count(entry)
        if (isFile(entry)) sink = receive(entry.path, entry.mode ?? 0)
      })
      entry.on("end", () => guarded(() => sink?.close()))
      entry.on("data", (chunk) => guarded(() => sink?.write(chunk)))
    })
    tar.on("ignoredEntry", (entry: ReadEntry) => guarded(() => count(entry)))
    // As in npm, a block that is no header is passed over, but an archive that is cut short is refused.
    tar.on("warn", (code: string, reason: string) =>
      code === "TAR_ENTRY_INVALID" ? guarded(() => count({ size: 0 })) : damaged(reason)
    )
    tar.on("error", ({ message }: Error) => damaged(message))
    tar.on("eof", () => {
      ended = true
    })
    tar.on("end", () => resolve())
    if (!inflater) return guarded(() => tar.end(asBuffer(whole ?? bytes)))
    inflater.on("data", (chunk: Buffer) => {
      inflatedBytes += chunk.length
      if (inflatedBytes > limits.unpackedBytes) fail(tooLarge())
      // The parser would keep all that follows the end marker in memory.
      if (!ended) guarded(() => tar.write(chunk))
    })
    inflater.on("error", ({ message }) => damaged(message)).on("end", () => guarded(() => tar.end()))
    inflater.end(bytes)
  })
}

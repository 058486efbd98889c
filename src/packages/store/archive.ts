import { createGunzip } from "node:zlib"
import { extract } from "tar-stream"
import { bestEffort } from "../../model/best-effort.ts"
import { inMiB, limits } from "../../model/limits.ts"
import { asBuffer } from "../../system/files/bytes.ts"
import { announcedSize, inflate } from "../../system/files/gzip.ts"
import { JobError } from "../workers/job-error.ts"
import { plainFiles } from "./plain-tar.ts"

export interface FileSink {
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
}

function streamArchive(bytes: Uint8Array, whole: Uint8Array | undefined, receive: FileReceiver): Promise<void> {
  return new Promise((resolve, reject) => {
    const inflater = whole ? undefined : createGunzip({ chunkSize: 1024 * 1024 })
    const tar = extract({ allowUnknownFormat: true } as Parameters<typeof extract>[0])
    let [entries, declaredBytes, inflatedBytes] = [0, 0, 0]
    let failed = false
    const fail = (cause: unknown): void => {
      failed = true
      reject(cause)
      inflater?.destroy()
      tar.destroy()
    }
    const damaged = (cause: Error): void =>
      fail(new JobError("TAR_BAD_ARCHIVE", `The archive is damaged: ${cause.message}`))
    const guarded = (step: () => void): void => {
      try {
        if (!failed) step()
      } catch (cause) {
        fail(cause)
      }
    }

    tar.on("entry", (header, content, next) => {
      let sink: FileSink | undefined
      content.on("error", damaged)
      content.on("data", (chunk) => guarded(() => sink?.write(chunk as Uint8Array)))
      content.on("end", () => {
        guarded(() => sink?.close())
        next()
      })
      guarded(() => {
        declaredBytes += header.size ?? 0
        if (declaredBytes > limits.unpackedBytes) throw tooLarge()
        if (++entries > limits.archiveEntries) {
          throw new JobError("ETOOLARGE", `The archive has more than ${limits.archiveEntries} entries`)
        }
        if (header.type === "file" || header.type === "contiguous-file") sink = receive(header.name, header.mode ?? 0)
      })
    })
    tar.on("error", damaged).on("finish", () => resolve())
    if (!inflater) return void tar.end(whole)
    inflater.on("data", (chunk: Buffer) => {
      inflatedBytes += chunk.length
      if (inflatedBytes > limits.unpackedBytes) fail(tooLarge())
    })
    inflater.on("error", damaged).pipe(tar as unknown as NodeJS.WritableStream)
    inflater.end(bytes)
  })
}

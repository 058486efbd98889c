import { Buffer } from "node:buffer"
import * as Effect from "effect/Effect"

export interface PackedFile {
  /** From the package's folder, with `/`. */
  readonly path: string
  readonly content: Uint8Array
  readonly mode: number
}

/** npm's date for every entry. */
const mtime = new Date("1985-10-26T08:15:00Z")

/** A gzipped tar of the files under `package/`. Its bytes depend on nothing but the files and their order. */
export const archiveOf = (files: readonly PackedFile[]): Effect.Effect<Uint8Array> =>
  Effect.promise(async () => {
    // Each runtime and processor brings a zlib with output of its own, so this deflates in JavaScript.
    const [{ default: tar }, { gzipSync }] = await Promise.all([import("tar-stream"), import("fflate")])
    const archive = tar.pack()
    for (const { path, content, mode } of files) {
      archive.entry({ name: `package/${path}`, mode, mtime }, Buffer.from(content))
    }
    archive.finalize()
    const chunks: Uint8Array[] = []
    for await (const chunk of archive) chunks.push(chunk as Uint8Array)
    return gzipSync(Buffer.concat(chunks), { level: 9, mtime: 0 })
  })

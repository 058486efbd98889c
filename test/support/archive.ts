import { createHash } from "node:crypto"
import { buffer } from "node:stream/consumers"
import { gunzipSync, gzipSync } from "node:zlib"
import { extract, pack } from "tar-stream"

/** A gzipped tar of `{ path: text }`. A value `{ text, ...header }` sets the mode, type or link name. */
export async function tarball(entries) {
  const archive = pack()
  for (const [name, entry] of Object.entries(entries)) {
    const { text = "", ...header } = typeof entry === "string" ? { text: entry } : entry
    archive.entry({ name, mtime: new Date(0), ...header }, text)
  }
  archive.finalize()
  return gzipSync(await buffer(archive))
}

/** `{ path: text }` of a gzipped tar, in its order. */
export async function unpack(bytes) {
  const archive = extract()
  archive.end(gunzipSync(bytes))
  const files = {}
  for await (const entry of archive) files[entry.header.name] = (await buffer(entry)).toString()
  return files
}

export const integrityOf = (bytes) => `sha512-${createHash("sha512").update(bytes).digest("base64")}`

import { Buffer } from "node:buffer"
import { createHash } from "node:crypto"
import { sep } from "node:path"

const algorithms = ["sha512", "sha384", "sha256", "sha1"]

/** The hashes of the strongest algorithm in an integrity string. Content that matches one of them passes. */
export function strongestHashes(integrity: string): string[] {
  const hashes = integrity.split(/\s+/).map((hash) => hash.replace(/\?.*/, ""))
  for (const algorithm of algorithms) {
    const found = hashes.filter((hash) => hash.startsWith(`${algorithm}-`))
    if (found.length > 0) return found
  }
  return []
}

export const algorithmOf = (hash: string): string => hash.slice(0, hash.indexOf("-"))

export const hashOf = (bytes: Uint8Array, algorithm = "sha512"): string =>
  `${algorithm}-${createHash(algorithm).update(bytes).digest("base64")}`

/** A hash as a folder name. 160 bits keep paths short; the entry's index holds the whole hash. */
export const folderNameOf = (hash: string): string =>
  `${algorithmOf(hash)}-${Buffer.from(hash.slice(hash.indexOf("-") + 1), "base64").toString("hex", 0, 20)}`

/** The folders where a store may have the content with this integrity, each with its hash. */
export const entriesFor = (store: string, integrity: string): (readonly [entry: string, hash: string])[] =>
  strongestHashes(integrity).map((hash) => [store + sep + folderNameOf(hash), hash])

import { Buffer } from "node:buffer"
import * as Effect from "effect/Effect"
import { ArchiveError, type Failure } from "../../model/errors.ts"
import { labelOf } from "../../model/manifest.ts"
import type { Pin } from "../../model/pins.ts"
import { objectAt } from "../../model/records.ts"
import { isGitSource, sourceOf } from "../../model/source.ts"
import type { TreeNode } from "../../model/tree.ts"
import type { Downloads } from "../../packages/fetch/downloads.ts"
import { algorithmOf, strongestHashes } from "../../packages/store/integrity.ts"

function publishedHashes({ integrity = "", manifest }: TreeNode): string[] {
  const { shasum } = objectAt(manifest, "dist")
  const sha1 = typeof shasum === "string" ? [`sha1-${Buffer.from(shasum, "hex").toString("base64")}`] : []
  return [...strongestHashes(integrity), ...sha1]
}

/** Fails unless each package has the hash that it was locked with. Gives the number of hashes that there were. */
export const checkHashes = (
  kept: ReadonlyMap<TreeNode, Pin>,
  downloads: Downloads,
  file: string
): Effect.Effect<number, Failure> =>
  Effect.gen(function* () {
    const hashed = new Map<string, readonly [TreeNode, string[]]>()
    for (const [node, { name, integrity = "" }] of kept) {
      const locked = isGitSource(node) ? [] : strongestHashes(integrity)
      if (locked.length > 0) hashed.set(`${labelOf(name, node.manifest)} ${locked}`, [node, locked])
    }
    const check = ([node, locked]: readonly [TreeNode, string[]]): Effect.Effect<unknown, Failure> => {
      const published = publishedHashes(node).filter((hash) => algorithmOf(hash) === algorithmOf(locked[0] ?? ""))
      if (published.some((hash) => locked.includes(hash))) return Effect.void
      // With no algorithm in common, only the tarball can tell.
      if (published.length === 0) return downloads.fetch({ ...sourceOf(node), integrity: locked.join(" ") })
      const id = labelOf(node.manifest.name ?? node.name, node.manifest)
      return new ArchiveError({
        code: "EINTEGRITY",
        message: `${id} was locked as ${locked[0]}, but its source now has ${published[0]}`,
        file,
        hint: "Check that .npmrc names the registry that it was locked from. If so, the package has been replaced."
      })
    }
    yield* Effect.forEach(hashed.values(), check, { concurrency: 16, discard: true })
    return hashed.size
  })

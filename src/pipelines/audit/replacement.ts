// Has the resolver carry out a set of moves.
import * as Effect from "effect/Effect"
import { entriesOfTree } from "../../lockfile/entries.ts"
import type { LockEntries, LockEntry } from "../../lockfile/lockfile.ts"
import type { Failure } from "../../model/errors.ts"
import type { Location } from "../../model/location.ts"
import type { Tree } from "../../model/tree.ts"
import { versionManifestOf } from "../../packages/registry/version-manifest.ts"
import type { ResolveRequest } from "../../resolve/ideal/request.ts"
import { plainUtf8 } from "../../system/files/text.ts"
import type { Adviser, Finding } from "./adviser.ts"
import { realName } from "./exposure.ts"
import type { Move } from "./remedies.ts"

type Entry = readonly [Location, LockEntry]

const entriesFor = (
  { node, versions }: Move,
  { packuments }: Adviser,
  { downloads }: ResolveRequest
): Effect.Effect<Entry[], Failure> =>
  Effect.gen(function* () {
    const name = realName(node)
    const packument = packuments.get(name)
    const entries: Entry[] = []
    if (!packument) return entries
    for (const version of versions) {
      const published = yield* versionManifestOf(packument, name, version)
      const { manifest, resolved = "", integrity } = published
      const unlisted = packument.abbreviated ? yield* downloads.manifestOf({ name, version, ...published }) : {}
      const { license, libc } = { ...unlisted, ...manifest }
      entries.push([node.location, { ...manifest, license, libc, resolved, ...(integrity && { integrity }) }])
    }
    return entries
  })

/** The request that leads from a tree to the same tree with the moves made. */
export const requestFor = (
  request: ResolveRequest,
  { tree, findings }: { readonly tree: Tree; readonly findings: readonly Finding[] },
  moves: readonly Move[],
  adviser: Adviser
): Effect.Effect<ResolveRequest, Failure> =>
  Effect.gen(function* () {
    const packages = JSON.parse(JSON.stringify(Object.fromEntries(entriesOfTree(tree, false)))) as LockEntries
    const locations = moves.map(({ node }) => node.location)
    const unwanted = new Set([...locations, ...findings.map(({ node }) => node.location)])
    // What is nested in a moved copy goes out with it, and should come back at the version that it had.
    const nested = Object.entries(packages).filter(
      ([location]) => !unwanted.has(location) && locations.some((moved) => location.startsWith(`${moved}/`))
    )
    const targets = yield* Effect.forEach(moves, (move) => entriesFor(move, adviser, request))
    const blank = { version: 3, unknown: {}, file: { text: "", encoding: plainUtf8 } } as const
    return {
      ...request,
      lock: { ...(request.lock ?? blank), packages, conflict: undefined },
      update: { names: [], within: undefined, replacement: { locations, preferred: [...targets.flat(), ...nested] } }
    }
  })

import * as Effect from "effect/Effect"
import { amend, attempt, type Failure } from "../../model/errors.ts"
import { splitInstalled } from "../../model/location.ts"
import { sourceOf } from "../../model/source.ts"
import type { Downloads } from "../../packages/fetch/downloads.ts"
import { shippedManifests } from "../../packages/store/manifests.ts"
import type { SpecContext } from "./context.ts"
import { attach, type Node } from "./draft.ts"
import { packageNode } from "./edges.ts"
import { chainOf } from "./explain.ts"

/** Adds the packages inside a node's own tarball to the tree. Only the tarball knows their versions. */
export const unpackBundle = (
  context: SpecContext,
  downloads: Downloads,
  bundler: Node
): Effect.Effect<Node[], Failure> =>
  Effect.gen(function* () {
    const stored = yield* downloads
      .fetch(sourceOf(bundler.content))
      .pipe(Effect.mapError((failure) => amend(failure, { chain: chainOf(bundler).slice(0, -1) })))
    const nodes = new Map([["", bundler]])
    for (const [location, manifest] of yield* attempt(() => shippedManifests(stored))) {
      const place = splitInstalled(location)
      const parent = place && nodes.get(place.parent)
      if (!parent) continue
      nodes.set(
        location,
        attach(parent, packageNode(context, { name: place.name, manifest, bundled: true }, bundler.scope))
      )
    }
    return [...nodes.values()].slice(1)
  })

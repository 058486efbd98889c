// Wraps the resolver, so that an install fails before it changes anything if a licence is not on the list.
import { Effect, Layer } from "effect"
import { install, layerWith, ResolveError, Resolver, ResolverLive, type Tree } from "ws-effect"

const accepted = new Set<unknown>(["MIT", "ISC", "Apache-2.0"])

function checkLicences(tree: Tree): Effect.Effect<void, ResolveError> {
  const refused = [...tree.values()].find(({ kind, manifest }) => kind === "package" && !accepted.has(manifest.license))
  if (!refused) return Effect.void
  return new ResolveError({
    code: "ELICENCE",
    message: `${refused.name} is licensed under ${refused.manifest.license}`
  })
}

const ResolverWithPolicy = Layer.effect(
  Resolver,
  Effect.map(Resolver, (live) => ({ resolve: (request) => Effect.tap(live.resolve(request), checkLicences) }))
).pipe(Layer.provide(ResolverLive))

const outcome = await install().pipe(
  Effect.map(({ added }) => `added ${added.length}`),
  Effect.catchTag("ResolveError", ({ message }) => Effect.succeed(`refused: ${message}`)),
  Effect.provide(layerWith({ Resolver: ResolverWithPolicy })),
  Effect.runPromise
)

console.log(outcome)

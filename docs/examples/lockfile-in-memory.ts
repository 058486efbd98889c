// Computes a lockfile from a registry that is only an object. Nothing is written and no connection is made.
import { Effect, Layer } from "effect"
import { FetchError, layerWith, packumentOf, plan, Registry } from "ws-effect"

const published = new Map([["left-pad", ["1.2.0", "1.3.0", "2.0.0"]]])

const release = (name: string, version: string) => ({
  name,
  version,
  dist: { tarball: `https://packages.example/${name}-${version}.tgz` }
})

const RegistryInMemory = Layer.succeed(Registry, {
  packument: (_config, { name }) => {
    const versions = published.get(name)?.map((version) => [version, release(name, version)])
    return versions
      ? Effect.succeed(packumentOf({ versions: Object.fromEntries(versions) }))
      : Effect.fail(new FetchError({ code: "E404", message: `There is no package ${name}` }))
  }
})

const { lockfile } = await Effect.runPromise(Effect.provide(plan(), layerWith({ Registry: RegistryInMemory })))

console.log(lockfile.text)

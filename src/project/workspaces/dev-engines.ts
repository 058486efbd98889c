// The root's `devEngines`: what a machine must be for someone to work on the project with it.
import { release } from "node:os"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { bestEffort } from "../../model/best-effort.ts"
import { attempt, ManifestError, type SystemError } from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import { productVersion } from "../../model/product.ts"
import { isRange, satisfies } from "../../model/versions.ts"
import { Host, type HostFacts } from "../../system/host/host.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import { decodeField } from "../manifest/manifest-schema.ts"
import type { Project } from "./project.ts"

const Engine = Schema.Struct({
  name: Schema.String,
  version: Schema.optional(Schema.String),
  onFail: Schema.optional(Schema.Literal("ignore", "warn", "error", "download"))
})
const Engines = Schema.optional(Schema.Union(Engine, Schema.Array(Engine)))
const DevEngines = Schema.Struct({
  runtime: Engines,
  packageManager: Engines,
  os: Engines,
  cpu: Engines,
  libc: Engines
})

/** One that has no version here passes for any. */
interface Present {
  readonly name: string | undefined
  readonly version?: string | undefined
}

const presentOn = (host: HostFacts): Record<keyof typeof DevEngines.Type, () => readonly Present[]> => ({
  runtime: () => [{ name: "node", version: host.nodeVersion }, ...(host.runtime === "deno" ? [{ name: "deno" }] : [])],
  // We stand in for npm, in a team that may have no other member who uses us.
  packageManager: () => [{ name: "ws-effect", version: productVersion }, { name: "npm" }],
  os: () => [{ name: host.os, version: bestEffort(release) }],
  cpu: () => [{ name: host.cpu }],
  libc: () => [{ name: host.libc() }]
})

function meets({ name, version }: Present, wanted: typeof Engine.Type): boolean {
  if (name !== wanted.name) return false
  if (version === undefined || wanted.version === undefined) return true
  return isRange(wanted.version) ? satisfies(version, wanted.version) : version === wanted.version
}

const describe = ({ name = "none", version }: Present): string => (version ? `${name} ${version}` : name)

/** Of several entries for one engine any will do, and the last one's `onFail` counts. `--force` makes it a warning. */
export const checkDevEngines = ({
  root,
  config
}: Project): Effect.Effect<void, ManifestError | SystemError, Host | Reporter> =>
  Effect.gen(function* () {
    const file = root.file.path
    const declared = yield* attempt(
      () => decodeField(DevEngines, root.manifest.devEngines, file, "devEngines"),
      ManifestError
    )
    for (const [engine, find] of Object.entries(presentOn(yield* Host))) {
      const wanted = [declared[engine as keyof typeof declared] ?? []].flat()
      const onFail = wanted.at(-1)?.onFail
      if (wanted.length === 0 || onFail === "ignore") continue
      const present = find()
      if (present.some((one) => wanted.some((entry) => meets(one, entry)))) continue
      const message = `devEngines.${engine} wants ${wanted.map(describe).join(" or ")}, and this is ${present.map(describe)[0]}`
      if (onFail === "warn" || config.settings.force) yield* report(warning("EBADDEVENGINES", message))
      else return yield* new ManifestError({ code: "EBADDEVENGINES", message, file, hint: "--force goes on anyway." })
    }
  })

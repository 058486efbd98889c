// Plans a monorepo that is on no disk. A `FileSystem` of @effect/platform fits wherever this small one does.
import { Effect } from "effect"
import { fromFileSystem, layer, ProjectFiles, plan, type ReadableFileSystem } from "ws-effect"

const manifests = new Map<string, object>([
  ["/shop/package.json", { name: "shop", workspaces: ["packages/*"] }],
  ["/shop/packages/core/package.json", { name: "core", version: "1.0.0" }],
  ["/shop/packages/web/package.json", { name: "web", dependencies: { core: "^1.0.0" } }]
])

const keyOf = (path: string) => path.replace(/^\w:/, "").replaceAll("\\", "/")
const bytesAt = (path: string) => new TextEncoder().encode(JSON.stringify(manifests.get(keyOf(path))))

function namesIn(folder: string) {
  const prefix = `${keyOf(folder)}/`
  const below = [...manifests.keys()].filter((path) => path.startsWith(prefix))
  return [...new Set(below.flatMap((path) => path.slice(prefix.length).split("/", 1)))]
}

const memory: ReadableFileSystem = {
  stat: (path) => {
    if (manifests.has(keyOf(path))) return Effect.succeed({ type: "File", size: bytesAt(path).length })
    return namesIn(path).length > 0
      ? Effect.succeed({ type: "Directory", size: 0 })
      : Effect.fail({ reason: "NotFound" })
  },
  readFile: (path) => Effect.succeed(bytesAt(path)),
  readDirectory: (path) => Effect.succeed(namesIn(path))
}

const { lockfile } = await plan({ cwd: "/shop" }).pipe(
  Effect.provideService(ProjectFiles, fromFileSystem(memory)),
  Effect.provide(layer),
  Effect.runPromise
)

console.log(lockfile.text)

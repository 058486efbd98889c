// A task cache that falls back on a second one, such as a folder that CI fills. New results go only to the first.
import { Effect, Layer } from "effect"
import { layerWith, run, TaskCache, TaskCacheLive, type TaskStore } from "ws-effect"

// Where `ws-effect run build --cache ../shared-cache` keeps its results.
const sharedFolder = "../shared-cache/_ws-effect"

function withFallback(own: TaskStore, shared: TaskStore): TaskStore {
  const holderOf = (digest: string) => Effect.map(own.holds([digest]), (isOwn) => (isOwn ? own : shared))
  return {
    get: (key) => Effect.flatMap(own.get(key), (entry) => (entry ? Effect.succeed(entry) : shared.get(key))),
    put: own.put,
    holds: (digests) => Effect.every(digests, (one) => Effect.flatMap(holderOf(one), (store) => store.holds([one]))),
    fetch: (files) =>
      Effect.forEach(files, (file) => Effect.flatMap(holderOf(file.digest), (store) => store.fetch([file])), {
        discard: true
      })
  }
}

const TaskCacheWithFallback = Layer.effect(
  TaskCache,
  Effect.map(TaskCache, ({ open }) => ({
    open: (config) => withFallback(open(config), open({ ...config, cacheFolder: sharedFolder }))
  }))
).pipe(Layer.provide(TaskCacheLive))

const { tasks } = await run({ script: "build", settings: { workspaces: true } }).pipe(
  Effect.provide(layerWith({ TaskCache: TaskCacheWithFallback })),
  Effect.runPromise
)

for (const { id, status } of tasks) console.log(id, status)

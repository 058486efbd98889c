import { join } from "node:path"
import { startServer } from "../../support/loopback.ts"
import { runAll } from "../../support/running.ts"
import { mark } from "../../support/sandbox.ts"

export const copying = "mkdir -p dist; cp src.txt dist/out.txt"

/** Workspaces whose builds leave a mark. Each but `lib` depends on `lib`, if that is among them. */
export function project(box, names = ["lib", "app"], build = copying) {
  const fieldsOf = (name) => ({
    scripts: { build: `${mark(name)}; ${build}` },
    ...(name !== "lib" && names.includes("lib") && { dependencies: { lib: "^1" } })
  })
  const pipeline = { build: { dependsOn: ["^build"], outputs: ["dist/**"] } }
  box.monorepo(Object.fromEntries(names.map((name) => [name, fieldsOf(name)])), { pipeline })
  box.write({ ".gitignore": "dist", ...Object.fromEntries(names.map((name) => [`packages/${name}/src.txt`, name])) })
  let machines = 0
  /** The options of a machine that has neither outputs nor a local cache. */
  const newMachine = (env, settings) => {
    box.remove(...names.map((name) => `packages/${name}/dist`))
    return { env, settings: { cache: join(box.base, `machine-${machines++}`), ...settings } }
  }
  return { newMachine, build: (env, settings) => runAll(box, "build", newMachine(env, settings)) }
}

/** A server whose artifacts a test can change. `intercept` may wait, and gives true if it has dealt with a request. */
export async function startFakeCache() {
  const cache = { artifacts: new Map(), requests: [], intercept: () => false }
  const url = await startServer(async (request, response) => {
    cache.requests.push(request)
    const body = Buffer.concat(await request.toArray())
    if (await cache.intercept(request, response)) return
    if (request.method === "PUT") cache.artifacts.set(request.url, body)
    if (!cache.artifacts.has(request.url)) response.statusCode = 404
    response.end(request.method === "GET" ? cache.artifacts.get(request.url) : undefined)
  })
  return Object.assign(cache, { url, env: { TURBO_API: url, TURBO_TOKEN: "the-users-token" } })
}

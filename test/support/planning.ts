import { readdirSync, readlinkSync } from "node:fs"
import { relative } from "node:path"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { FetchError } from "../../src/model/errors.ts"
import { packumentOf } from "../../src/packages/registry/packument.ts"
import { Registry } from "../../src/packages/registry/registry.ts"
import { install } from "../../src/pipelines/install/install.ts"
import { plan } from "../../src/pipelines/install/plan.ts"
import { inProject } from "./running.ts"

/** Lists `{ "name@version": fields }` in a registry without packing anything: enough for a lockfile. */
export function listReleases(registry, releases) {
  for (const [id, fields] of Object.entries(releases)) {
    const at = id.lastIndexOf("@")
    registry.serve({ name: id.slice(0, at), version: id.slice(at + 1), ...fields }, Buffer.from(id))
  }
}

const inMemory = ({ packuments }) =>
  Layer.succeed(Registry, {
    packument: (_config, { name }) =>
      packuments.has(name)
        ? Effect.succeed(packumentOf(packuments.get(name)))
        : new FetchError({ code: "E404", message: `${name} is not in the registry` })
  })

/** Resolves with the registry's packuments read from memory. `files` has the texts that would be written. */
export async function planIn(box, request = {}, settings = {}) {
  const services = { Registry: inMemory(box.registry) }
  const result = await inProject(box, (project) => plan(project, request), { settings, services })
  const manifests = result.value?.manifests.map(({ path, text }) => [relative(box.root, path), text]) ?? []
  const files = result.value && { ...Object.fromEntries(manifests), "package-lock.json": result.value.lockfile.text }
  return { ...result, files }
}

/** As `planIn`, and writes the result. Gives the lockfile's versions by place. */
export async function lockIn(box, request, settings) {
  const { files, error } = await planIn(box, request, settings)
  if (error) throw error
  box.write(files)
  return placesOf(box.locked())
}

/** `{ "a/b": "1.0.0" }` for node_modules/a/node_modules/b. A link has `-> target`. */
export const placesOf = (entries) =>
  Object.fromEntries(
    Object.entries(entries)
      .filter(([location]) => location.includes("node_modules/"))
      .map(([location, { link, resolved, version }]) => [
        location.replaceAll("node_modules/", ""),
        link ? `-> ${resolved}` : version
      ])
  )

/** A whole install in this process. Besides the request, `options` may hold `cwd`, `env`, `host` and any setting. */
export function tryInstall(box, { add, remove, update, frozen, cwd, env, host, ...settings } = {}) {
  const run = (project) => install(project, { add, remove, update, frozen })
  return inProject(box, run, {
    settings,
    cwd,
    env: { GIT_ALLOW_PROTOCOL: "file", ...env },
    host: { cores: 1, ...host }
  })
}

/** As `tryInstall`, but it must succeed. */
export async function installIn(box, options) {
  const { value, error, messages } = await tryInstall(box, options)
  if (error) throw error
  return { ...value, messages }
}

/** Every file and link in the project with what it holds, less the installers' own records. */
export function filesIn(box, folder = "") {
  const entries = readdirSync(box.path(folder), { withFileTypes: true }).flatMap((entry) => {
    const path = folder + entry.name
    if (/^\.(?:ws-effect|package-lock\.json|git$)/.test(entry.name)) return []
    if (entry.isDirectory()) return Object.entries(filesIn(box, `${path}/`))
    return [[path, entry.isSymbolicLink() ? `-> ${readlinkSync(box.path(path))}` : box.read(path)]]
  })
  return Object.fromEntries(entries)
}

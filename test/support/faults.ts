import { lstatSync, readdirSync, readFileSync, readlinkSync } from "node:fs"
import { join } from "node:path"
import { setTimeout as sleep } from "node:timers/promises"
import { install } from "../../src/pipelines/install/install.ts"
import { inProject } from "./running.ts"

/** An install in this process. Gives `value` or `error`, and `warnings`. */
export const tryInstall = (box, request = {}, settings = {}) =>
  inProject(box, (project) => install(project, request), { settings })

/** The same, for one that must succeed. */
export async function mustInstall(box, request, settings) {
  const outcome = await tryInstall(box, request, settings)
  if (outcome.error) throw outcome.error
  return outcome
}

/** The error of one that must fail, as plain data. */
export async function refusalOf(box, request, settings) {
  const { error } = await tryInstall(box, request, settings)
  if (!error) throw new Error("The install succeeded")
  return { ...error, message: error.message }
}

/** A root that depends on leaf, which is published. */
export async function leafProject(box, fields = {}) {
  await box.registry.publish({ "leaf@1.0.0": fields })
  box.write({ "package.json": { name: "app", dependencies: { leaf: "^1.0.0" } } })
}

export const storeOf = (box) => join(box.home, ".npm/_ws-effect/store-v1")

export const isRecord = (path) => /^node_modules\/(?:\.ws-effect(?:\/|$)|\.package-lock\.json$)/.test(path)

/** `{ path: description }` of every file and link below a folder, with modes, less the installer's own records. */
export function contentsOf(folder, below = "", found = {}) {
  for (const name of readdirSync(join(folder, below)).sort()) {
    const path = below + name
    if (isRecord(path)) continue
    const stats = lstatSync(join(folder, path))
    if (stats.isDirectory()) contentsOf(folder, `${path}/`, found)
    else if (stats.isSymbolicLink()) found[path] = `-> ${readlinkSync(join(folder, path))}`
    else found[path] = `${(stats.mode & 0o777).toString(8)} ${readFileSync(join(folder, path), "latin1")}`
  }
  return found
}

export function editLock(box, edit) {
  const lock = box.json("package-lock.json")
  edit(lock.packages)
  box.write({ "package-lock.json": lock })
}

export async function until(holds) {
  while (!holds()) await sleep(2)
}

/** File times are coarser than the clock. After this, a write gets a later time than any before it. */
export function fileClockTick(box) {
  const now = () => {
    box.write({ "../clock": "tick" })
    return lstatSync(box.path("../clock")).mtimeMs
  }
  const before = now()
  return until(() => now() > before + 1)
}

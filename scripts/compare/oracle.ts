// The installed npm's own resolver, driven in this process with the options that its command line passes.
import { execSync } from "node:child_process"
import { createRequire } from "node:module"
import { join } from "node:path"

export const fromNpm = createRequire(join(execSync("npm root -g", { encoding: "utf8" }).trim(), "npm/package.json"))
const Arborist = fromNpm("@npmcli/arborist")
export const npmVersion = fromNpm("./package.json").version

/** No scenario needs a tenth of this many placements. */
const maxPlacements = 3000
/** npm can also spin inside one placement, moving the same packages for ever, and then it logs nothing. */
const maxMoves = 100_000
const inventory = fromNpm("@npmcli/arborist/lib/inventory.js").prototype
const { add: addToInventory } = inventory
const loops = () => Object.assign(new Error("loops"), { code: "LOOP" })

/** Hands npm the registry's documents as if it had fetched them before, which saves most of the time. */
function prefetched({ url, packuments }) {
  const find = (key) => packuments.get(decodeURIComponent(key.slice(key.indexOf(url) + url.length)))
  return { has: (key) => Boolean(find(key)), get: (key) => structuredClone(find(key)), set() {}, delete() {} }
}

const optionsFor = (box, settings) => ({
  path: box.root,
  registry: box.registry.url,
  cache: join(box.home, "npm-cache"),
  packumentCache: prefetched(box.registry),
  npmVersion,
  nodeVersion: process.version,
  audit: false,
  packageLockOnly: true,
  save: true,
  saveType: ["dev", "prod", "optional", "peer"].find((type) => settings[`save-${type}`]),
  savePrefix: settings["save-exact"] ? "" : "^",
  strictPeerDeps: settings["strict-peer-deps"],
  omitLockfileRegistryResolved: settings["omit-lockfile-registry-resolved"],
  workspaces: settings.workspace,
  lockfileVersion: settings["lockfile-version"] && Number(settings["lockfile-version"]),
  legacyPeerDeps: settings["legacy-peer-deps"],
  preferDedupe: settings["prefer-dedupe"],
  installStrategy: settings["install-strategy"] ?? "hoisted",
  force: settings.force
})

/**
 * Does what `npm install`, `uninstall`, `update` or `dedupe` does with `--package-lock-only`. Gives its error, and
 * adds each placement that npm logs to `placements`.
 */
export async function runNpm(box, { add, remove, update }, settings, placements = []) {
  const options = { ...optionsFor(box, settings), save: !update }
  const watch = (_level, topic, level, id, verdict, dependent, wanted) => {
    if (topic !== "placeDep") return
    placements.push({
      level: level === "ROOT" ? "" : level,
      name: id.slice(0, id.lastIndexOf("@")),
      id,
      verdict,
      dependent: dependent.replace("for: ", ""),
      wanted: wanted.replace("want: ", "")
    })
    if (placements.length > maxPlacements) throw loops()
  }
  process.on("log", watch)
  let moves = 0
  inventory.add = function (node) {
    if (++moves > maxMoves) throw loops()
    return addToInventory.call(this, node)
  }
  try {
    const arborist = new Arborist(options)
    if (update === "duplicates") await arborist.dedupe(options)
    else await arborist.reify({ ...options, add, rm: remove, update: update === "all" || update })
    return undefined
  } catch (error) {
    return error
  } finally {
    process.off("log", watch)
    inventory.add = addToInventory
  }
}

/** Runs something as on another system. npm has no option for that which covers required packages. */
export async function asOn(platform, run) {
  const real = Object.getOwnPropertyDescriptor(process, "platform")
  Object.defineProperty(process, "platform", { value: platform })
  try {
    return await run()
  } finally {
    Object.defineProperty(process, "platform", real)
  }
}

/** What npm itself finds wrong with the lockfile on disk: edges that are not met, and entries that nothing needs. */
export async function faultsByNpm(box, settings) {
  const loading = new Arborist(optionsFor(box, { ...settings, workspace: undefined })).loadVirtual()
  const root = await loading.catch((error) => error)
  if (root instanceof Error) return { unmet: [root.message], surplus: [] }
  const needed = new Set([root])
  const unmet = []
  for (const node of needed) {
    for (const next of [node.target, node.parent]) if (next) needed.add(next)
    for (const edge of node.edgesOut.values()) {
      if (edge.to && edge.type !== "peerOptional") needed.add(edge.to)
      // npm takes no entry without a URL for a tag, not even one of its own.
      const isBareTag = edge.to && !edge.to.resolved && /^(?:latest|next)$/.test(edge.spec)
      if (!edge.valid && !isBareTag)
        unmet.push(`${node.location} needs ${edge.type} ${edge.name}@${edge.spec}: ${edge.error}`)
    }
  }
  const surplus = [...root.inventory.values()].filter((node) => !needed.has(node)).map(({ location }) => location)
  return { unmet, surplus, root }
}

// The least that Node must do for an install, to tell its share of the time from ours. Two threads each request, hash,
// inflate, write and link by themselves. There is no resolving, no bins, no record and no rollback: a cold install
// inflates each packument and then follows the lockfile, and an add takes the latest release of a leaf.
import { createHash } from "node:crypto"
import { existsSync, linkSync, lstatSync, mkdirSync, readFileSync, writeFileSync } from "node:fs"
import { Agent, get } from "node:http"
import { homedir } from "node:os"
import { dirname, join } from "node:path"
import { isMainThread, Worker, workerData } from "node:worker_threads"
import { gunzipSync } from "node:zlib"

const requestsEach = 24
const agent = new Agent({ keepAlive: true })

const download = (url) =>
  new Promise((resolve, reject) => {
    const chunks = []
    get(url, { agent, headers: { "accept-encoding": "gzip" } }, (answer) =>
      answer.on("data", (chunk) => chunks.push(chunk)).on("end", () => resolve(Buffer.concat(chunks)))
    ).on("error", reject)
  })

function unpack(tarball, entry) {
  const tar = gunzipSync(tarball, { chunkSize: tarball.readUInt32LE(tarball.length - 4) + 64 })
  const text = (start, length) => tar.toString("utf8", start, Math.min(tar.indexOf(0, start), start + length))
  const [folders, files] = [new Set(), new Set()]
  for (let at = 0; tar[at]; ) {
    const size = Number.parseInt(text(at + 124, 12), 8)
    const path = `${text(at + 345, 155)}/${text(at, 100)}`.replace(/^\/?[^/]*\//, "")
    if (text(at + 156, 1) === "0") {
      const folder = dirname(path)
      if (!folders.has(folder)) mkdirSync(`${entry}/${folder}`, { recursive: true })
      writeFileSync(`${entry}/${path}`, tar.subarray(at + 512, at + 512 + size))
      folders.add(folder)
      files.add(path.replaceAll("./", ""))
    }
    at += 512 + Math.ceil(size / 512) * 512
  }
  return { folders: [...folders], files: [...files] }
}

async function store({ resolved, integrity }, entry) {
  if (existsSync(`${entry}.json`)) {
    const index = JSON.parse(readFileSync(`${entry}.json`, "utf8"))
    for (const file of index.files) lstatSync(`${entry}/${file}`)
    return index
  }
  const tarball = await download(resolved)
  const [algorithm, hash] = integrity.split("-")
  if (createHash(algorithm).update(tarball).digest("base64") !== hash) throw new Error(`Wrong hash: ${resolved}`)
  const index = unpack(tarball, entry)
  writeFileSync(`${entry}.json`, JSON.stringify(index))
  return index
}

const packumentOf = async (name) =>
  gunzipSync(await download(process.env.npm_config_registry + name.replace("/", "%2f")))

async function install(location, locked) {
  const entry = join(homedir(), "store", location.replaceAll("/", "+"))
  const { folders, files } = await store(locked, entry)
  for (const folder of folders) mkdirSync(`${location}/${folder}`, { recursive: true })
  for (const file of files) linkSync(`${entry}/${file}`, `${location}/${file}`)
}

async function add(name, lock) {
  const { versions, "dist-tags": tags } = JSON.parse(await packumentOf(name))
  const { tarball: resolved, integrity } = versions[tags.latest].dist
  lock.packages[`node_modules/${name}`] = { version: tags.latest, resolved, integrity }
  await install(`node_modules/${name}`, { resolved, integrity })
  writeFileSync("added-lock.json", JSON.stringify(lock, null, 2))
  agent.destroy()
}

async function work({ packages, names, next }) {
  const serve = async () => {
    for (let at = Atomics.add(next, 0, 1); at < packages.length; at = Atomics.add(next, 0, 1)) {
      if (at < names.length) await packumentOf(names[at])
      await install(...packages[at])
    }
  }
  await Promise.all(Array.from({ length: requestsEach }, serve))
  agent.destroy()
}

const isNeeded = ({ integrity, inBundle, os, cpu, libc }) =>
  integrity &&
  !inBundle &&
  !libc?.includes("musl") &&
  (!os || (os.includes(process.platform) && cpu?.includes(process.arch)))

async function installAll(lock) {
  const packages = Object.entries(lock.packages).filter(([, entry]) => isNeeded(entry))
  const nameOf = ([location, { name }]) => name ?? location.split("node_modules/").at(-1)
  const names = existsSync("resolved") ? [] : [...new Set(packages.map(nameOf))]
  const shared = { packages, names, next: new Int32Array(new SharedArrayBuffer(4)) }
  new Worker(new URL(import.meta.url), { workerData: shared })
  await work(shared)
  writeFileSync("resolved", "")
}

if (isMainThread) {
  const lock = JSON.parse(readFileSync("package-lock.json", "utf8"))
  const added = process.argv.slice(3).find((word) => !word.startsWith("-"))
  await (added ? add(added, lock) : installAll(lock))
} else await work(workerData)

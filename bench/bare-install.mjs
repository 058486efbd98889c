// The least that Node must do for `ci` and `warm`, to tell its share of an install's time from ours. Two threads each
// request, hash, inflate, write and link by themselves. There is no resolving, no bins, no record and no rollback.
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
    get(url, { agent }, (answer) =>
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

async function work({ packages, next }) {
  const serve = async () => {
    for (let at = Atomics.add(next, 0, 1); at < packages.length; at = Atomics.add(next, 0, 1)) {
      const [location, locked] = packages[at]
      const entry = join(homedir(), "store", String(at))
      const { folders, files } = await store(locked, entry)
      for (const folder of folders) mkdirSync(`${location}/${folder}`, { recursive: true })
      for (const file of files) linkSync(`${entry}/${file}`, `${location}/${file}`)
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

if (isMainThread) {
  const locked = Object.entries(JSON.parse(readFileSync("package-lock.json", "utf8")).packages)
  const shared = {
    packages: locked.filter(([, entry]) => isNeeded(entry)),
    next: new Int32Array(new SharedArrayBuffer(4))
  }
  new Worker(new URL(import.meta.url), { workerData: shared })
  await work(shared)
} else await work(workerData)

// The benchmark's registry, in a process of its own: node bench/mirror.mjs [delay in ms]. It prints its URL.
// Real packages are recorded from the configured registry once and then served from memory. Names like
// gen-<n> are made up on the spot, as a tree in which each package needs two later ones.
import { execFileSync } from "node:child_process"
import { createHash } from "node:crypto"
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs"
import { createServer } from "node:http"
import { join } from "node:path"
import { buffer } from "node:stream/consumers"
import { setTimeout as sleep } from "node:timers/promises"
import { gzipSync } from "node:zlib"
import { pack } from "tar-stream"
import { keptFolder } from "./support.mjs"

const delay = Number(process.argv[2] ?? 0)
const upstream = execFileSync("npm", ["config", "get", "registry"], { encoding: "utf8" }).trim()
const recordings = join(keptFolder, "recordings")
mkdirSync(recordings, { recursive: true })

async function recorded(path) {
  const file = join(recordings, encodeURIComponent(path))
  if (!existsSync(file)) {
    const answer = await fetch(upstream + path)
    if (!answer.ok) throw new Error(`${path}: ${answer.status}`)
    writeFileSync(file, Buffer.from(await answer.arrayBuffer()))
  }
  return path.endsWith(".tgz") ? readFileSync(file) : readFileSync(file, "utf8").replaceAll(upstream, url)
}

async function generated(path, size, index) {
  const name = `gen${size}-${index}`
  const needs = [2 * index + 1, 2 * index + 2, size - 1].filter((other) => other > index && other < size)
  const manifest = {
    name,
    version: "1.0.0",
    dependencies: Object.fromEntries(needs.map((other) => [`gen${size}-${other}`, "^1.0.0"]))
  }
  const archive = pack()
  const add = (file, text) => archive.entry({ name: `package/${file}`, mtime: new Date(0) }, text)
  add("package.json", JSON.stringify(manifest))
  for (const file of ["index.js", "README.md", "lib/a.js", "lib/b.js"]) add(file, `// ${name}\n`.repeat(100))
  archive.finalize()
  const tarball = gzipSync(await buffer(archive))
  if (path.endsWith(".tgz")) return tarball
  const dist = {
    tarball: `${url}${name}/-/${name}-1.0.0.tgz`,
    integrity: `sha512-${createHash("sha512").update(tarball).digest("base64")}`
  }
  return JSON.stringify({ name, "dist-tags": { latest: "1.0.0" }, versions: { "1.0.0": { ...manifest, dist } } })
}

async function prepare(path) {
  const [, size, index] = /^gen(\d+)-(\d+)/.exec(path) ?? []
  const body = await (size ? generated(path, Number(size), Number(index)) : recorded(path))
  if (typeof body !== "string") return { body, headers: {} }
  return { body: gzipSync(body), headers: { "content-type": "application/json", "content-encoding": "gzip" } }
}

const answers = new Map()
const server = createServer({ keepAliveTimeout: 60_000 }, async (request, response) => {
  const path = decodeURIComponent(request.url.slice(1)).replace(/^(@[^/]+)\/([^/]+)$/, "$1%2f$2")
  if (!answers.has(path)) answers.set(path, prepare(path))
  try {
    const { body, headers } = await answers.get(path)
    if (delay > 0) await sleep(delay)
    response.writeHead(200, { ...headers, "content-length": body.length }).end(body)
  } catch {
    answers.delete(path)
    response.writeHead(404).end()
  }
})
await new Promise((listening) => server.listen(0, "127.0.0.1", listening))
const url = `http://127.0.0.1:${server.address().port}/`
console.log(url)

// The least that Node must do for a cached run of the generated monorepo, to tell its share of the time from ours. It
// makes keys from files and dependencies, and restores from a local or remote entry. There is no .gitignore, no
// lockfile, no record of who made a file, and no check of an entry.
import { execSync } from "node:child_process"
import { hash } from "node:crypto"
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs"
import { request } from "node:http"
import { gunzipSync, gzipSync } from "node:zlib"

const { TURBO_API, TURBO_TOKEN, TURBO_TEAM } = process.env
const [cache, output] = ["node_modules/.cache", "dist/index.js"]
const readJson = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : undefined)
const digests = readJson(`${cache}/digests`) ?? {}
let hasLearnt = false

function digestOf(file) {
  const { mtimeMs, size } = statSync(file)
  if (digests[file]?.[0] !== `${mtimeMs} ${size}`) {
    digests[file] = [`${mtimeMs} ${size}`, hash("sha256", readFileSync(file))]
    hasLearnt = true
  }
  return digests[file][1]
}

const inputsOf = (folder) =>
  readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = `${folder}/${entry.name}`
    return entry.isDirectory() ? (entry.name === "dist" ? [] : inputsOf(path)) : [path, digestOf(path)]
  })

const ask = (method, key, body) =>
  new Promise((resolve, reject) => {
    const headers = { authorization: `Bearer ${TURBO_TOKEN}`, "content-type": "application/octet-stream" }
    request(`${TURBO_API}/v8/artifacts/${key}?slug=${TURBO_TEAM}`, { method, headers }, (answer) => {
      const chunks = []
      answer.on("data", (chunk) => chunks.push(chunk))
      answer.on("end", () => resolve(answer.statusCode === 200 ? Buffer.concat(chunks) : undefined))
    })
      .on("error", reject)
      .end(body)
  })

async function obtain({ folder, scripts }, key) {
  const artifact = TURBO_API && (await ask("GET", key))
  if (artifact) return gunzipSync(artifact)
  const log = execSync(scripts.build, { cwd: folder, encoding: "utf8" })
  const entry = JSON.stringify({ log, text: readFileSync(`${folder}/${output}`, "utf8") })
  if (TURBO_API) await ask("PUT", key, gzipSync(entry))
  ran++
  return entry
}

async function build(workspace) {
  const { folder, name, dependencies } = workspace
  const below = await Promise.all(Object.keys(dependencies).map(keyOf))
  const key = hash("sha256", JSON.stringify([inputsOf(folder), below]))
  if (!existsSync(`${cache}/${key}`)) writeFileSync(`${cache}/${key}`, await obtain(workspace, key))
  const { log, text } = readJson(`${cache}/${key}`)
  if (!existsSync(`${folder}/${output}`) || digestOf(`${folder}/${output}`) !== hash("sha256", text)) {
    mkdirSync(`${folder}/dist`, { recursive: true })
    writeFileSync(`${folder}/${output}`, text)
  }
  process.stdout.write(`${name} ${log}`)
  return key
}

const folders = readdirSync("packages").map((name) => `packages/${name}`)
const manifests = folders.map((folder) => ({ folder, ...readJson(`${folder}/package.json`) }))
const workspaces = new Map(manifests.map((one) => [one.name, one]))
const keys = new Map()
const keyOf = (name) => keys.get(name) ?? keys.set(name, build(workspaces.get(name))).get(name)
let ran = 0

mkdirSync(cache, { recursive: true })
await Promise.all([...workspaces.keys()].map(keyOf))
if (hasLearnt) writeFileSync(`${cache}/digests`, JSON.stringify(digests))
console.log(`${workspaces.size - ran} cached, ${workspaces.size} total`)

import { once } from "node:events"
import { createServer } from "node:http"
import { buffer } from "node:stream/consumers"
import { integrityOf, tarball } from "./archive.ts"

/** A registry on loopback that serves what a test publishes and records what it is asked. */
export class TestRegistry {
  url = ""
  requests = []
  packuments = new Map()
  tarballs = new Map()
  /** `(request, response) => boolean`: true if it has taken over the answer. */
  intercept = (_request, _response) => false
  #server = createServer((request, response) => this.#answer(request, response))

  static async start() {
    const registry = new TestRegistry()
    await once(registry.#server.listen(0, "127.0.0.1"), "listening")
    registry.url = `http://127.0.0.1:${registry.#server.address().port}/`
    return registry
  }

  async #answer(incoming, response) {
    const path = decodeURIComponent(new URL(incoming.url, this.url).pathname.slice(1))
    const request = { method: incoming.method, path, headers: incoming.headers, body: await buffer(incoming) }
    this.requests.push(request)
    if (await this.intercept(request, response)) return
    if (this.tarballs.has(path)) return response.end(this.tarballs.get(path))
    const packument = request.method === "GET" && this.packuments.get(path)
    response.writeHead(packument ? 200 : 404, { "content-type": "application/json" })
    response.end(JSON.stringify(packument || { error: "Not found" }))
  }

  /**
   * Publishes `{ "name@version": fields }`; the last version of a name becomes `latest`.
   * `fields.contents` adds files to the package and `fields.published` dates it.
   */
  async publish(packages) {
    for (const [id, { contents = {}, published = "2021-06-01T00:00:00.000Z", ...fields }] of Object.entries(packages)) {
      const at = id.lastIndexOf("@")
      const manifest = { name: id.slice(0, at), version: id.slice(at + 1), ...fields }
      const files = { "package.json": JSON.stringify(manifest), "index.js": `module.exports = "${id}"\n`, ...contents }
      const entries = Object.entries(files).map(([path, entry]) => [`package/${path}`, entry])
      this.serve(manifest, await tarball(Object.fromEntries(entries)), published)
    }
  }

  serve(manifest, bytes, published = "2021-06-01T00:00:00.000Z") {
    const { name, version } = manifest
    const path = `${name}/-/${name.replace(/^@.*\//, "")}-${version}.tgz`
    const packument = this.packuments.get(name) ?? { name, "dist-tags": {}, versions: {}, time: {} }
    packument.versions[version] = { ...manifest, dist: { tarball: this.url + path, integrity: integrityOf(bytes) } }
    packument["dist-tags"].latest = version
    packument.time[version] = published
    this.packuments.set(name, packument)
    this.tarballs.set(path, bytes)
  }

  /** The paths asked for since the last call. */
  takeRequests() {
    return this.requests.splice(0).map(({ path }) => path)
  }

  stop() {
    this.#server.closeAllConnections()
    this.#server.close()
  }
}

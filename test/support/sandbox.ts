import { existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { dirname, join, relative } from "node:path"
import { launch, product } from "./launch.ts"
import { TestRegistry } from "./registry.ts"

const wordsOf = (line) => (Array.isArray(line) ? line : line.split(" ").filter(Boolean))

/** A script that leaves a mark for `Sandbox.marks`. */
export const mark = (word) => `echo ${word} >> "$MARKS"`

/** A project folder with a home folder and a registry of its own. Paths are relative to the project. */
export class Sandbox {
  #registries = []

  static async create(folder = "project") {
    const box = new Sandbox()
    box.base = realpathSync(mkdtempSync(join(tmpdir(), "ws-effect-test-")))
    box.root = join(box.base, folder)
    box.home = join(box.base, "home")
    box.registry = await box.addRegistry()
    mkdirSync(box.root, { recursive: true })
    mkdirSync(box.home)
    const quiet =
      "audit=false\nfund=false\nupdate-notifier=false\nfetch-retry-mintimeout=5\nfetch-retry-maxtimeout=20\n"
    writeFileSync(join(box.home, ".npmrc"), `registry=${box.registry.url}\n${quiet}`)
    box.env = { HOME: box.home, MARKS: join(box.base, "marks") }
    return box
  }

  async addRegistry() {
    this.#registries.push(await TestRegistry.start())
    return this.#registries.at(-1)
  }

  path = (path) => join(this.root, path)
  exists = (path) => existsSync(this.path(path))
  read = (path) => readFileSync(this.path(path), "utf8")
  json = (path) => JSON.parse(this.read(path))
  locked = () => this.json("package-lock.json").packages

  /** Writes `{ path: text, bytes or JSON }`. */
  write(files) {
    for (const [path, content] of Object.entries(files)) {
      const isRaw = typeof content === "string" || content instanceof Uint8Array
      mkdirSync(dirname(this.path(path)), { recursive: true })
      writeFileSync(this.path(path), isRaw ? content : `${JSON.stringify(content, null, 2)}\n`)
    }
  }

  /** A root that lists `packages/*`, and a workspace at 1.0.0 for each key. */
  monorepo(workspaces, root = {}) {
    this.write({ "package.json": { name: "monorepo", private: true, workspaces: ["packages/*"], ...root } })
    for (const [name, fields] of Object.entries(workspaces)) {
      this.write({ [`packages/${name}/package.json`]: { name, version: "1.0.0", ...fields } })
    }
  }

  remove(...paths) {
    for (const path of paths) rmSync(this.path(path), { recursive: true, force: true })
  }

  /** Starts ws-effect, or `options.program`, and leaves it running. */
  start(line, { cwd = ".", env = {}, program = product } = {}) {
    return launch([...program, ...wordsOf(line)], { cwd: this.path(cwd), env: { ...this.env, ...env } })
  }

  /** Runs to the end, whatever the exit code. */
  exec(line, options) {
    const { child, finished } = this.start(line, options)
    child.stdin.end()
    return finished
  }

  async #expecting(success, line, options) {
    const result = await this.exec(line, options)
    if ((result.exitCode === 0) === success && !result.stderr.includes("ws-effect has a bug")) return result
    throw new Error(`"${wordsOf(line).join(" ")}" ended with ${result.exitCode}:\n${result.stdout}${result.stderr}`)
  }

  run = (line, options) => this.#expecting(true, line, options)
  fails = (line, options) => this.#expecting(false, line, options)
  npm = (line, options) => this.run(line, { ...options, program: ["npm"] })
  node = (line, options) => this.run(line, { ...options, program: [process.execPath] })
  git = (line, options) =>
    this.run(line, { ...options, program: ["git", "-c", "user.name=test", "-c", "user.email=test@example.com"] })

  /** The real folder that Node would load `name` from in `from`; undefined where there is none. */
  locate(from, name) {
    for (let folder = realpathSync(this.path(from)); folder.startsWith(this.base); folder = dirname(folder)) {
      const found = join(folder, "node_modules", name)
      if (existsSync(found)) return relative(this.root, realpathSync(found))
    }
    return undefined
  }

  versionOf(from, name) {
    const folder = this.locate(from, name)
    return folder === undefined ? undefined : this.json(join(folder, "package.json")).version
  }

  /** The marks that scripts left since the last call. */
  marks() {
    const text = existsSync(this.env.MARKS) ? readFileSync(this.env.MARKS, "utf8") : ""
    rmSync(this.env.MARKS, { force: true })
    return text.split("\n").filter(Boolean)
  }

  dispose() {
    for (const registry of this.#registries) registry.stop()
    rmSync(this.base, { recursive: true, force: true })
  }
}

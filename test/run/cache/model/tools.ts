// The scripts of the model's project. They run in this process, and each yields once, half done.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"

export const read = (file) => (existsSync(file) ? readFileSync(file, "utf8") : "")
export const list = (folder) => (existsSync(folder) ? readdirSync(folder).sort() : [])
export const remove = (path) => rmSync(path, { recursive: true, force: true })

export function write(file, text) {
  mkdirSync(dirname(file), { recursive: true })
  writeFileSync(file, text)
}

const update = (file, text) => (existsSync(file) && read(file) === text) || write(file, text)

/** How a build treats what is in its output folder already. */
export const manners = {
  removes: { prepare: remove, emit: write },
  empties: { prepare: (dist) => list(dist).map((name) => remove(join(dist, name))), emit: write },
  overwrites: { prepare: () => {}, emit: write },
  updates: { prepare: () => {}, emit: update }
}

function* build(folder, env, manner) {
  const { prepare, emit } = manners[manner]
  const libDist = join(folder, "../lib/dist")
  prepare(join(folder, "dist"))
  emit(join(folder, "dist/mode"), `${env.NODE_ENV} ${read(join(folder, ".env"))}`)
  yield
  if (folder.endsWith("app")) {
    emit(
      join(folder, "dist/vendor"),
      list(libDist)
        .map((name) => name + read(join(libDist, name)))
        .join()
    )
  }
  for (const name of list(join(folder, "src"))) {
    const text = read(join(folder, "src", name))
    emit(join(folder, "dist", name), `built ${text}`)
    if (/broken/i.test(text)) return 1
  }
  return 0
}

function* format(folder) {
  yield
  for (const file of list(join(folder, "src")).map((name) => join(folder, "src", name))) {
    update(file, read(file).toUpperCase())
  }
  return 0
}

/** Every workspace's goes into one folder. */
function* docs(folder) {
  const page = join(folder, "../../site", folder.slice(-3))
  write(page, "unfinished")
  yield
  write(
    page,
    list(join(folder, "src"))
      .map((name) => read(join(folder, "src", name)))
      .join()
  )
  return 0
}

export const tools = { build, format, docs }

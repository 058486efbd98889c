// esbuild gives each set of commands that share code a chunk of its own, even where the program has loaded that code
// before any command starts. If every command imports the program, all that code has the same users, and is one chunk.
import { readFile } from "node:fs/promises"
import { resolve } from "node:path"

/** The files that `entry` loads at once. */
function loadedWith(entry, inputs) {
  const loaded = new Set([entry])
  for (const file of loaded) {
    for (const { path, kind } of inputs[file]?.imports ?? []) if (kind !== "dynamic-import") loaded.add(path)
  }
  return loaded
}

/** A plugin for a second build of `entry`, from what the first one found. */
export function oneCore(entry, { inputs, outputs }) {
  const core = loadedWith(entry, inputs)
  const later = Object.values(outputs).flatMap(({ entryPoint }) =>
    entryPoint && !core.has(entryPoint) ? resolve(entryPoint) : []
  )
  const withImport = async (path) => ({
    contents: `import ${JSON.stringify(resolve(entry))}\n${await readFile(path, "utf8")}`,
    loader: "ts"
  })
  return {
    name: "one-core",
    setup: ({ onLoad }) =>
      onLoad({ filter: /\.ts$/ }, ({ path }) => (later.includes(path) ? withImport(path) : undefined))
  }
}

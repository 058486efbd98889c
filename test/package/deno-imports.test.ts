import { readFileSync } from "node:fs"
import { isBuiltin } from "node:module"
import { join } from "node:path"
import { build } from "esbuild"
import { expect, test } from "vitest"
import { checkout } from "../support/launch.ts"

const readJson = (file) => JSON.parse(readFileSync(join(checkout, file), "utf8"))

async function importedLibraries() {
  const { metafile } = await build({
    absWorkingDir: checkout,
    entryPoints: ["cli/main.ts", "src/index.ts", "src/promises.ts", "src/packages/workers/worker.ts"],
    outdir: "unused",
    bundle: true,
    format: "esm",
    packages: "external",
    metafile: true,
    write: false
  })
  return Object.values(metafile.inputs)
    .flatMap(({ imports }) => imports)
    .filter(({ path, external }) => external && !path.startsWith(".") && !isBuiltin(path))
    .map(({ path }) => /^(?:@[^/]+\/)?[^/]+/.exec(path)[0])
}

// One library that Deno must look up in package.json makes it download all that are listed there.
test("deno.json maps each library that the program imports, and no other, to its locked version", async () => {
  const { packages } = readJson("package-lock.json")
  const locked = (name) => [name, `npm:${name}@${packages[`node_modules/${name}`].version}`]
  expect(readJson("deno.json").imports).toEqual(Object.fromEntries((await importedLibraries()).map(locked)))
})

import { execFileSync } from "node:child_process"
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs"
import { createRequire } from "node:module"
import { basename, dirname, join } from "node:path"
import { gzipSync } from "node:zlib"
import { checkout } from "../support/launch.ts"
import { Sandbox } from "../support/sandbox.ts"

export const tool = (name) => [join(checkout, "node_modules/.bin", name)]

/** Publishes a package that is installed in the checkout, with all that it depends on, and gives its version. */
function republish(registry, name, from = checkout) {
  const searched = createRequire(join(from, "package.json")).resolve.paths(name)
  const folder = searched.map((modules) => join(modules, name)).find(existsSync)
  const manifest = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"))
  // Nothing here reads sources or their maps, and compressing would take longer than sending.
  const unread = ["node_modules", "*.map", `${basename(folder)}/src`].map((pattern) => `--exclude=${pattern}`)
  const archive = execFileSync("tar", ["-cf", "-", ...unread, basename(folder)], {
    cwd: dirname(folder),
    maxBuffer: Infinity
  })
  registry.serve(manifest, gzipSync(archive, { level: 0 }))
  for (const dependency of Object.keys(manifest.dependencies ?? {})) republish(registry, dependency, folder)
  return manifest.version
}

/**
 * A project outside the checkout that has installed the packed tarball with npm, beside the Effect that the
 * checkout has under the name `effect`, and compiled the examples that `include` matches.
 */
export async function consumerProject({ effect = "effect", include = "examples" } = {}) {
  const box = await Sandbox.create("consumer")
  const versions = [...new Set(["effect", effect])].map((name) => republish(box.registry, name))
  // npm would run `prepare` in the checkout, and rebuild dist under the other tests.
  mkdirSync(box.path("../source"))
  for (const file of ["dist", "LICENSE", "README.md"])
    cpSync(join(checkout, file), box.path(`../source/${file}`), { recursive: true })
  const { default: manifest } = await import("../../package.json", { with: { type: "json" } })
  box.write({ "../source/package.json": { ...manifest, scripts: undefined } })
  await box.npm("pack ../source")
  const tarball = readdirSync(box.root).find((name) => name.endsWith(".tgz"))

  const compilerOptions = {
    strict: true,
    exactOptionalPropertyTypes: true,
    module: "nodenext",
    target: "es2022",
    types: []
  }
  const dependencies = { effect: versions.at(-1), "ws-effect": `file:${tarball}` }
  box.write({
    "package.json": { name: "consumer", type: "module", dependencies },
    "tsconfig.json": {
      compilerOptions: { ...compilerOptions, rootDir: "examples", outDir: "built" },
      include: [include]
    }
  })
  await box.npm("install")
  cpSync(join(checkout, "docs/examples"), box.path("examples"), { recursive: true })
  await box.run("-p .", { program: tool("tsc") })
  return { box, tarball: box.path(tarball) }
}

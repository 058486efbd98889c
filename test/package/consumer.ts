import { cpSync, mkdirSync, readdirSync, symlinkSync } from "node:fs"
import { join } from "node:path"
import { checkout } from "../support/launch.ts"
import { Sandbox } from "../support/sandbox.ts"

export const tool = (name) => [join(checkout, "node_modules/.bin", name)]

/** A project outside the checkout that has installed the packed tarball with npm, and compiled the examples. */
export async function consumerProject() {
  const box = await Sandbox.create("consumer")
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
  const dependencies = { "ws-effect": `file:${tarball}` }
  box.write({
    "package.json": { name: "consumer", type: "module", dependencies },
    "tsconfig.json": {
      compilerOptions: { ...compilerOptions, rootDir: "examples", outDir: "built" },
      include: ["examples"]
    }
  })
  // The test registry has no effect, so the peer is linked by hand.
  await box.npm("install --legacy-peer-deps")
  symlinkSync(join(checkout, "node_modules/effect"), box.path("node_modules/effect"))
  cpSync(join(checkout, "docs/examples"), box.path("examples"), { recursive: true })
  await box.run("-p .", { program: tool("tsc") })
  return { box, tarball: box.path(tarball) }
}

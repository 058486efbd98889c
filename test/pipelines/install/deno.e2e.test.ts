import { join } from "node:path"
import { expect } from "vitest"
import { deno } from "../../support/launch.ts"
import { test } from "../../support/test.ts"

const esm = (source, fields) => ({ type: "module", exports: "./mod.js", contents: { "mod.js": source }, ...fields })

test.for(["hoisted", "linked"])("Deno runs a member's imports from a %s tree", async (strategy, { box }) => {
  const jsr = await box.addRegistry()
  await box.registry.publish({ "ms@1.0.0": {}, "ms@2.0.0": {}, "shared@1.0.0": {} })
  await jsr.publish({
    "@jsr/kit__base@1.0.0": esm('export default "base"'),
    "@jsr/kit__fmt@1.0.0": esm('import base from "@jsr/kit__base"; export default "fmt on " + base', {
      dependencies: { "@jsr/kit__base": "1" }
    })
  })
  const imports = { time: "npm:ms@^2", "@kit/fmt": "jsr:@kit/fmt@^1" }
  const names = [...Object.keys(imports), "@kit/lib", "shared"]
  box.write({
    ".npmrc": `@jsr:registry=${jsr.url}\ninstall-strategy=${strategy}\n`,
    "deno.json": {
      workspace: ["./app", "./lib"],
      nodeModulesDir: "manual",
      jsrDepsInNodeModules: true,
      lock: false,
      imports: { shared: "npm:shared@1" },
      pipeline: { build: {} }
    },
    "lib/deno.json": { name: "@kit/lib", version: "1.0.0", exports: "./mod.js", imports: { ms: "npm:ms@1" } },
    "lib/mod.js": 'import ms from "ms"; export default "lib on " + ms',
    "app/deno.json": { imports },
    "app/main.js": names.map((name, at) => `import m${at} from "${name}"; console.log(m${at})`).join("\n")
  })
  await box.run("install")
  for (const registry of [box.registry, jsr]) registry.takeRequests()
  const env = { DENO_DIR: join(box.base, "deno"), JSR_URL: jsr.url, NPM_CONFIG_REGISTRY: box.registry.url }
  const { stdout } = await box.run("run --cached-only --allow-read main.js", { program: [deno], cwd: "app", env })
  expect(stdout).toBe("ms@2.0.0\nfmt on base\nlib on ms@1.0.0\nshared@1.0.0\n")
  expect([...box.registry.takeRequests(), ...jsr.takeRequests()]).toEqual([])

  await box.run("install")
  box.write({ "app/deno.json": { imports: { ...imports, time: "npm:ms@^1" } } })
  expect((await box.fails("ci")).stderr).toContain("ms@^1")
  await box.run("install")
  expect(box.versionOf("app", "ms")).toBe("1.0.0")
})

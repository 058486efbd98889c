import { readdirSync } from "node:fs"
import { beforeEach, expect } from "vitest"
import { initializerSpec } from "../../../src/pipelines/init/initializer.ts"
import { tarball } from "../../support/archive.ts"
import { command, succeed } from "../../support/commands.ts"
import { mark } from "../../support/sandbox.ts"
import { test } from "../../support/test.ts"
import { toolPackage, useOwnPrefix } from "../../support/tools.ts"

beforeEach(async ({ box }) => {
  useOwnPrefix(box)
  await box.registry.publish({ "drill@1.0.0": toolPackage("one", ["bore"], { scripts: { install: mark("script") } }) })
  box.monorepo({ a: {}, b: {} }, { allowScripts: { drill: true } })
})

test("a name is looked up again, while a version and an offline run use what is kept", async ({ box }) => {
  expect((await succeed(box, "npx drill -w --json -- x")).stderr).toContain("will be fetched: drill@1.0.0")
  await succeed(box, "dlx --no-install drill@1.0.0")
  await box.registry.publish({ "drill@2.0.0": toolPackage("two", ["bore"]) })
  box.registry.takeRequests()
  await succeed(box, "npx drill@1.0.0")
  await succeed(box, "npx --offline drill")
  expect(box.registry.takeRequests()).toEqual([])
  expect((await command(box, "npx --no drill")).error.code).toBe("ECANCELED")
  await succeed(box, "exec --ws --concurrency=1 drill")
  const again = Array(3).fill("one in project")
  expect(box.marks()).toEqual(["one -w --json -- x in project", ...again, "two in a", "two in b"])
  expect(readdirSync(box.root).sort()).toEqual(["package.json", "packages"])
})

test("the version that is asked for beats the project's, whatever the project's settings", async ({ box }) => {
  await box.registry.publish({ "drill@2.0.0": toolPackage("two", ["bore"]) })
  await succeed(box, "install drill@2")
  box.write({ ".npmrc": "install-strategy=linked\nbin-links=false\npackage-lock-only=true\nsave-dev=true\nomit=dev\n" })
  for (const line of ["drill@1", "-p drill@1 -c bore", "-p drill@2 bore", "drill"]) await succeed(box, `npx ${line}`)
  expect(box.marks()).toEqual(["one in project", "one in project", "two in project", "two in project"])
})

test("a tool that is named like a shell's builtin runs, fetched or installed", async ({ box }) => {
  await box.registry.publish({ "hash@1.0.0": toolPackage("hash", ["hash"]), "kit@1.0.0": toolPackage("kit", ["test"]) })
  await succeed(box, "install kit")
  for (const line of ["hash x", "-p hash hash", "test x", "kit"]) await succeed(box, `npx ${line}`)
  expect(box.marks()).toEqual(["hash x in project", "hash in project", "kit x in project", "kit in project"])
})

test("an installed package runs its own command where another has taken the name", async ({ box }) => {
  await box.registry.publish({ "drill@2.0.0": toolPackage("two", ["bore"]) })
  await succeed(box, "install --ignore-scripts drill@1 next@npm:drill@2")
  for (const line of ["drill", "next", "-p drill bore", "-p next bore"]) await succeed(box, `npx ${line}`)
  expect(box.marks()).toEqual(["one in project", "two in project", "one in project", "two in project"])
})

test("two runs that fetch at once both get the tool", async ({ box }) => {
  await Promise.all([succeed(box, "npx drill"), succeed(box, "npx drill")])
  expect(box.marks()).toHaveLength(2)
})

test("a tarball is read anew each time", async ({ box }) => {
  for (const word of ["first", "second"]) {
    const manifest = JSON.stringify({ name: "homemade", version: "1.0.0", bin: "run.sh" })
    const files = { "package/package.json": manifest, "package/run.sh": `#!/bin/sh\n${mark(word)}\n` }
    box.write({ "local.tgz": await tarball(files) })
    await succeed(box, "npx --offline ./local.tgz")
  }
  expect(box.marks()).toEqual(["first", "second"])
})

test.for([
  ["npx absent", /No command "absent"/, ["absent"]],
  ["npx kit", /several commands.*x, y/, ["kit"]],
  ["npx packages/typo.sh", /No command/, []]
])("%s fails without downloading a package", async ([line, message, requests], { box }) => {
  await box.registry.publish({ "kit@1.0.0": toolPackage("kit", ["x", "y"]) })
  expect((await command(box, line)).error).toMatchObject({ code: "ENOBIN", message: expect.stringMatching(message) })
  expect(box.registry.takeRequests()).toEqual(requests)
})

test("neither --if-present nor --dry-run fetches", async ({ box }) => {
  for (const flag of ["--if-present", "--dry-run"]) await succeed(box, `exec --ws ${flag} drill`)
  expect([box.marks(), box.registry.takeRequests()]).toEqual([[], []])
})

test.for([
  ["site@next", "create-site@next"],
  ["@acme@2", "@acme/create@2"],
  ["@acme/site", "@acme/create-site"],
  ["acme/site#fix/it", "acme/create-site#fix/it"]
])("the initializer %s is %s", ([typed, spec]) => {
  expect(initializerSpec(typed, "/")).toBe(spec)
})

test("an initializer's folder becomes a workspace only if it made a package there", async ({ box }) => {
  const contents = { "run.sh": '#!/bin/sh\n[ "$1" = make ] && echo {} > package.json\n' }
  await box.registry.publish({ "create-site@1.0.0": { bin: "run.sh", contents } })
  expect((await command(box, "create site -w sites/none")).exitCode).toBe(1)
  expect(box.exists("sites")).toBe(false)
  await succeed(box, "create site make -w sites/blog")
  expect(box.json("package.json").workspaces).toEqual(["packages/*", "sites/blog"])
})

test.for(["package.json", "packages/b/package.json"])("a broken %s stops only a selection", async (file, { box }) => {
  box.write({ [file]: '{ "name": <<<<<<<' })
  expect((await box.run("npx drill")).stderr).toContain(box.path(file))
  expect((await box.fails("exec --ws drill")).stderr).toContain("EJSONPARSE")
  expect(box.marks()).toEqual(["one in project"])
})

import { execFileSync, spawnSync } from "node:child_process"
import { chmodSync, cpSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { setTimeout as sleep } from "node:timers/promises"
import { expect } from "vitest"
import { contentsOf, mustInstall } from "../support/faults.ts"
import { checkout, deno, product, runtime } from "../support/launch.ts"
import { test, testOnNode } from "../support/test.ts"

/** Locks and installs a project with commands, a nested package and names that locales sort differently. */
async function installed(box) {
  const names = ["aa", "ab", "ch", "d", "z", "a-b", "a_b", "@x/aa"]
  await box.registry.publish({
    ...Object.fromEntries(
      names.map((name) => [`${name}@1.0.0`, { bin: { tool: "index.js" }, contents: { "é/I": { mode: 0o400 } } }])
    ),
    "d@2.0.0": { contents: { run: { mode: 0o700 } } }
  })
  const dependencies = Object.fromEntries(names.map((name) => [name, "1"]))
  box.monorepo({ a: { bin: "dist/unbuilt.js", dependencies: { d: "2" } } }, { dependencies })
  await mustInstall(box)
  const contents = contentsOf(box.root)
  box.remove("node_modules", "packages/a/node_modules", "../home/.npm")
  return contents
}

test("the path, locale, umask and order of downloads change no file, mode or link", async ({ box }) => {
  const expected = await installed(box)
  const elsewhere = join(box.base, "else where/#1")
  cpSync(box.root, elsewhere, { recursive: true })
  box.registry.requests.length = 0
  box.registry.intercept = () => sleep(Math.max(0, 200 - 20 * box.registry.requests.length), false)
  const program = ["sh", "-c", 'umask 077; exec "$@"', "sh", ...product]
  await box.run("ci", { cwd: "../else where/#1", program, env: { LC_ALL: "da_DK.UTF-8", TZ: "Asia/Tokyo" } })
  expect(contentsOf(elsewhere)).toEqual(expected)
})

test("after fetch from a lone lockfile, ci --offline needs no HOME and leaves the store alone", async ({ box }) => {
  const expected = await installed(box)
  const store = join(box.base, "store")
  box.write({ "../package.json": {}, "../alone/package-lock.json": box.read("package-lock.json") })
  expect((await box.run(`fetch --cache=${store}`, { cwd: "../alone" })).stdout).toContain("fetched 9 packages")
  execFileSync("chmod", ["-R", "a-w", store])
  const stored = contentsOf(store)
  box.registry.stop()
  await box.run(`ci --offline --cache=${store}`, { env: { HOME: undefined } })
  expect([contentsOf(box.root), contentsOf(store)]).toEqual([expected, stored])
  execFileSync("chmod", ["-R", "u+w", store])
})

const stranger = ["setpriv", "--reuid=54321", "--regid=54321", "--clear-groups"]
const canChangeUser = spawnSync(stranger[0], [...stranger.slice(1), process.execPath, "-v"]).status === 0

testOnNode("a user who can write only in the project can install", async ({ box, skip }) => {
  skip(!canChangeUser, "cannot run as another user")
  const expected = await installed(box)
  const [store, bundle] = [join(box.base, "store"), join(box.base, "dist")]
  cpSync(join(checkout, "dist"), bundle, { recursive: true })
  chmodSync(box.base, 0o755)
  chmodSync(box.home, 0o700)
  execFileSync("chown", ["-R", "54321", box.root])
  const program = [...stranger, process.execPath, join(bundle, "ws-effect.cjs")]
  await box.run(`fetch --cache=${store} -w a`)
  expect((await box.fails(`ci --cache=${store}`, { program })).stderr).toMatch(/The store lacks.*--cache/s)
  await box.run(`fetch --cache=${store}`)
  await box.run(`ci --offline --cache=${store}`, { program, env: { TMPDIR: box.home } })
  expect(contentsOf(box.root)).toEqual(expected)
  // With no home at all the store is in node_modules, and ci must not clear it away.
  for (const line of ["ci", "ci --offline"]) await box.run(line, { program, env: { HOME: undefined } })
  expect(contentsOf(box.root)).toMatchObject(expected)
})

const onDeno = test.runIf(runtime === "deno")

/** The flags of the command in the manual. */
function documentedFlags({ registry }) {
  const [, flags] = /^deno run (.*) \S+ ci$/m.exec(readFileSync(join(checkout, "docs/sandboxes.md"), "utf8"))
  return flags.replace("$REGISTRY_HOST", new URL(registry.url).host).split(" ")
}
const denoWith = (flags, entry = product.slice(-2)) => ({ program: [deno, "run", ...flags, ...entry] })

onDeno("ci runs on the documented permissions, from the sources and from the bundle", async ({ box }) => {
  const expected = await installed(box)
  const flags = documentedFlags(box)
  await box.run("ci", denoWith(flags, [join(checkout, "dist/ws-effect.cjs")]))
  expect(contentsOf(box.root)).toEqual(expected)
  box.remove("../home/.npm")
  await box.run("ci", denoWith(flags))
  await box.run("ci --offline", denoWith(flags.filter((flag) => !flag.includes("net"))))
  expect(contentsOf(box.root)).toEqual(expected)
})

onDeno("each of them is needed, unscoped, and is named when it is missing", async ({ box }) => {
  await installed(box)
  const [flags, before] = [documentedFlags(box), contentsOf(box.root)]
  const refusalUnder = async (narrower) =>
    /^error EPERMISSION .*/m.exec((await box.fails("ci", denoWith(narrower))).stderr)?.[0]
  for (const name of ["--allow-read", "--allow-env", "--allow-write", "--allow-net"]) {
    expect(await refusalUnder(flags.filter((flag) => !flag.startsWith(name)))).toContain(name)
  }
  for (const name of ["--allow-read", "--allow-write"]) {
    expect(await refusalUnder(flags.map((flag) => (flag === name ? `${name}=${box.base}` : flag)))).toContain(name)
  }
  expect(contentsOf(box.root)).toEqual(before)
})

onDeno("scripts need --allow-run, also those of an optional package", async ({ box }) => {
  await box.registry.publish({ "native@1.0.0": { scripts: { install: "echo > built" } } })
  box.write({ "package.json": { optionalDependencies: { native: "1" }, allowScripts: { native: true } } })
  await mustInstall(box, {}, { "package-lock-only": true })
  expect((await box.fails("ci", denoWith(documentedFlags(box)))).stderr).toMatch(/^error EPERMISSION .*--allow-run/m)
  await box.run("ci", denoWith([...documentedFlags(box), "--allow-run"]))
  expect(box.exists("node_modules/native/built")).toBe(true)
})

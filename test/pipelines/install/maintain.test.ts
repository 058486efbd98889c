import { expect } from "vitest"
import { command, jsonOf, succeed } from "../../support/commands.ts"
import { mark } from "../../support/sandbox.ts"
import { test } from "../../support/test.ts"

const builds = (name) => ({ scripts: { postinstall: mark(name) } })

test("update leaves package.json alone, dedupe takes an older copy, and find-dupes only tells", async ({ box }) => {
  await box.registry.publish({ "leaf@1.0.0": {}, "strict@1.0.0": { dependencies: { leaf: "1.0.0" } } })
  box.monorepo({ app: {} }, { dependencies: { leaf: "^1.0.0", strict: "^1.0.0" } })
  await succeed(box, "install")
  await box.registry.publish({ "leaf@1.1.0": {} })
  expect((await command(box, "update leaf@1.1.0")).error.code).toBe("EUPDATEARGS")
  await succeed(box, "update")
  expect([box.versionOf(".", "leaf"), box.json("package.json").dependencies.leaf]).toEqual(["1.1.0", "^1.0.0"])
  expect((await jsonOf(box, "find-dupes")).removed).toBe(1)
  expect(box.versionOf(".", "leaf")).toBe("1.1.0")
  await succeed(box, "dedupe")
  expect([box.versionOf(".", "leaf"), box.exists("node_modules/strict/node_modules")]).toEqual(["1.0.0", false])
})

test("prune removes strays and dev packages without running the project's scripts", async ({ box }) => {
  await box.registry.publish({ "tool@1.0.0": {} })
  box.monorepo({ app: { devDependencies: { tool: "1" }, ...builds("app") } }, builds("root"))
  await succeed(box, "install --ignore-scripts")
  box.write({ "node_modules/stray/package.json": { name: "stray", version: "1.0.0" } })
  const lock = box.read("package-lock.json")
  await succeed(box, "prune --omit=dev")
  expect([box.exists("node_modules/stray"), box.exists("node_modules/tool"), box.marks()]).toEqual([false, false, []])
  expect(box.read("package-lock.json")).toBe(lock)
})

test.for(["hoisted", "linked"])(
  "rebuild obeys names, selection and allowScripts under %s",
  async (strategy, { box }) => {
    const bin = { bin: { native: "index.js" } }
    await box.registry.publish({ "native@1.0.0": { ...builds("native"), ...bin }, "unseen@1.0.0": builds("unseen") })
    box.monorepo(
      { a: { dependencies: { native: "1", unseen: "1" }, ...builds("a") }, b: builds("b") },
      { allowScripts: { native: true }, ...builds("root") }
    )
    box.write({ ".npmrc": `install-strategy=${strategy}\n` })
    await succeed(box, "install --ignore-scripts")
    const link = `${strategy === "linked" ? "packages/a/" : ""}node_modules/.bin/native`
    box.remove(link)
    await succeed(box, "rebuild --ignore-scripts")
    expect([box.exists(link), box.marks()]).toEqual([true, []])
    const ran = { "native@1": ["native"], "native@2": [], b: ["b"], "-w a": ["native", "a"], "native -w b": [] }
    for (const [line, marks] of Object.entries(ran)) {
      await succeed(box, `rebuild ${line}`)
      expect(box.marks(), line).toEqual(marks)
    }
    expect((await succeed(box, "rebuild")).warnings.join()).toContain("unseen@1.0.0")
    expect(box.marks().sort()).toEqual(["a", "b", "native", "root"])
    expect(await jsonOf(box, "install")).toMatchObject({ added: 0, changed: 0 })
    expect(box.marks()).not.toContain("native")
  }
)

test.for(["hoisted", "linked"])(
  "install-scripts lists, pins, denies and prunes under %s",
  async (strategy, { box }) => {
    const elsewhere = { ...builds("mac"), os: ["none"] }
    await box.registry.publish({
      "one@1.0.0": builds("one"),
      "two@1.0.0": builds("two"),
      "mac@1.0.0": elsewhere,
      "plain@1.0.0": {}
    })
    const dependencies = { nick: "npm:one@1", two: "1", plain: "1" }
    const allowScripts = { "one@0.9.0": true, gone: true, plain: true, mac: true }
    box.monorepo({ a: { dependencies, optionalDependencies: { mac: "1" } }, b: {} }, { allowScripts })
    box.write({ ".npmrc": `install-strategy=${strategy}\n` })
    const rules = () => box.json("package.json").allowScripts
    await succeed(box, "install")
    expect((await succeed(box, "install-scripts ls")).stdout).toContain("one@1.0.0 (postinstall: echo one")
    expect(await jsonOf(box, "install-scripts ls -w b")).toEqual({ allowScripts: [] })
    expect((await command(box, "approve-scripts one absent")).error.code).toBe("ENOMATCH")
    await succeed(box, "approve-scripts --all --dry-run")
    expect(rules()).toEqual(allowScripts)

    await succeed(box, "approve-scripts one", "packages/a")
    await succeed(box, "deny-scripts --all")
    expect((await succeed(box, "approve-scripts two")).warnings.join()).toContain("two is denied")
    expect((await jsonOf(box, "install-scripts prune")).allowScripts.removed).toEqual([
      { key: "gone", value: true, reason: "not-installed" },
      { key: "plain", value: true, reason: "no-scripts" }
    ])
    expect(rules()).toEqual({ mac: true, "one@1.0.0": true, two: false })
    await succeed(box, "install")
    expect(box.marks()).toEqual(["one"])
    await succeed(box, "approve-scripts one --no-allow-scripts-pin")
    expect(rules()).toEqual({ mac: true, one: true, two: false })
  }
)

// Every case aims at `outside`, a folder beside the project, or at the project's own sources.
import { mkdirSync, readlinkSync, symlinkSync } from "node:fs"
import { dirname } from "node:path"
import { describe, expect } from "vitest"
import { contentsOf, editLock, leafProject, mustInstall, refusalOf, tryInstall } from "../support/faults.ts"
import { test as base } from "../support/test.ts"

const test = base.extend({
  outside: [
    async ({ box }, use) => {
      const kept = "#!/bin/sh\r\n"
      box.write({ "../outside/kept": kept, "../outside/node_modules/old/kept": kept, "src/kept": kept })
      const guarded = () => [contentsOf(box.path("../outside")), contentsOf(box.path("src"))]
      const before = guarded()
      await use(box.path("../outside"))
      expect(guarded()).toEqual(before)
    },
    { auto: true }
  ]
})

function link(box, path, target) {
  mkdirSync(dirname(box.path(path)), { recursive: true })
  symlinkSync(target, box.path(path))
}

describe("a package", () => {
  test("gets no file from outside its archive's folder, no link and no special mode", async ({ box, outside }) => {
    await leafProject(box, {
      contents: {
        "../../../../../../outside/kept": "x",
        "a/../../kept": "x",
        "..\\..\\kept": "x",
        soft: { type: "symlink", linkname: outside },
        "soft/kept": "x",
        hard: { type: "link", linkname: `${outside}/kept` },
        pipe: { type: "fifo" },
        root: { text: "x", mode: 0o6777 }
      }
    })
    await mustInstall(box)
    const files = contentsOf(box.path("node_modules/leaf"))
    expect(Object.keys(files)).toEqual(["index.js", "package.json", "root", "soft/kept"])
    expect(files.root).toBe("755 x")
  })

  test("gets commands only in .bin, and only for its own files", async ({ box, outside }) => {
    const bin = { "../../src/kept": "index.js", "..": "index.js", up: "../../src/kept", absolute: `${outside}/kept` }
    await leafProject(box, { bin })
    await mustInstall(box)
    expect(contentsOf(box.path("node_modules/.bin"))).toEqual({ kept: "-> ../leaf/index.js" })
  })

  test.for(["../../outside", "@a/../../../outside", "..", ".bin", "a\\..\\..", "a/b"])(
    "cannot depend on %j",
    async (name, { box }) => {
      await box.registry.publish({ "other@1.0.0": {} })
      await leafProject(box, { dependencies: { [name]: "npm:other@1" } })
      expect(await refusalOf(box)).toMatchObject({ code: "EINVALIDPACKAGENAME" })
    }
  )

  test("goes where it was asked for, whatever it calls itself", async ({ box }) => {
    await leafProject(box, { name: "leaf", contents: { "package.json": '{"name":"../../outside","version":"1.0.0"}' } })
    box.write({ "package.json": {} })
    await tryInstall(box, { add: [`${box.registry.url}leaf/-/leaf-1.0.0.tgz`] })
    expect(box.read("package.json")).not.toContain("outside")
  })
})

describe("a lockfile", () => {
  const locked = async (box, edit) => {
    await leafProject(box)
    await mustInstall(box, {}, { "package-lock-only": true })
    editLock(box, (entries) => edit(entries, entries["node_modules/leaf"]))
  }

  test.for([
    "node_modules/../../outside",
    "node_modules/leaf/../../src",
    "node_modules/..",
    "node_modules/.bin",
    "node_modules\\..\\src",
    "<outside>/node_modules/old"
  ])("with a package at %j is refused", async (location, { box, outside }) => {
    await locked(box, (entries, leaf) => Object.assign(entries, { [location.replace("<outside>", outside)]: leaf }))
    expect(await refusalOf(box, { frozen: true })).toMatchObject({
      code: "ELOCKFILE",
      file: box.path("package-lock.json")
    })
  })

  test.for(["src", "../outside", "../outside/node_modules/old"])("cannot unpack into %j", async (location, { box }) => {
    await locked(box, (entries, leaf) => Object.assign(entries, { [location]: leaf }))
    await mustInstall(box, { frozen: true })
    expect(box.versionOf(".", "leaf")).toBe("1.0.0")
  })

  test.for(["../outside", "door"])(
    "cannot write or change a mode by way of a link to %j",
    async (target, { box, outside }) => {
      link(box, "door", outside)
      await locked(box, (entries, leaf) =>
        Object.assign(entries, {
          "node_modules/leaf": {
            ...leaf,
            dependencies: { way: `file:../../${target}` },
            bin: { a: "node_modules/way/kept" }
          },
          "node_modules/leaf/node_modules/way": { link: true, resolved: target },
          "node_modules/leaf/node_modules/way/node_modules/old": leaf,
          [target]: { version: "1.0.0", dependencies: { old: "npm:leaf@1" }, bin: { b: "kept" } },
          [`${target}/node_modules/old`]: { ...leaf, name: "leaf", bin: { c: "kept" } }
        })
      )
      await mustInstall(box, { frozen: true })
      expect(box.exists("node_modules/leaf/node_modules/way")).toBe(true)
    }
  )
})

describe("a link in the checkout is replaced, never followed", () => {
  test.for([
    ["node_modules", ""],
    ["node_modules/leaf", ""],
    ["node_modules/@corp", ""],
    ["node_modules/.bin", ""],
    ["node_modules/.bin/kept", "/kept"],
    ["node_modules/.ws-effect", ""],
    ["node_modules/.ws-effect/state.json", "/kept"],
    ["node_modules/.package-lock.json", "/kept"],
    ["packages/a/node_modules", "/node_modules"]
  ])("%s", async ([path, target], { box, outside }) => {
    await box.registry.publish({ "leaf@1.0.0": {}, "leaf@2.0.0": {}, "@corp/kept@1.0.0": { bin: "index.js" } })
    box.monorepo({ a: { dependencies: { leaf: "2" } } }, { dependencies: { leaf: "1", "@corp/kept": "1" } })
    link(box, path, outside + target)
    await mustInstall(box)
    expect([box.locate(".", "leaf"), box.locate("packages/a", "leaf")]).toEqual([
      "node_modules/leaf",
      "packages/a/node_modules/leaf"
    ])
  })

  test("but a linked node_modules stays when nothing is installed", async ({ box, outside }) => {
    await leafProject(box)
    link(box, "node_modules", `${outside}/node_modules`)
    await mustInstall(box, {}, { "package-lock-only": true })
    await refusalOf(box, { add: ["missing"] })
    expect(readlinkSync(box.path("node_modules"))).toBe(`${outside}/node_modules`)
  })
})

describe("git", () => {
  async function repository(box) {
    const git = async (line) => (await box.git(line, { cwd: "../repository" })).stdout.trim()
    box.write({ "package.json": {}, "../repository/package.json": { name: "lib", version: "1.0.0" } })
    link(box, "../repository/door", box.path("../outside"))
    for (const line of ["init -q", "add .", "commit -qm one"]) await git(line)
    return { git, url: `git+file://${box.path("../repository")}` }
  }

  test("never takes an address or a ref for an option", async ({ box, outside }) => {
    const { url } = await repository(box)
    // Were a guard to fail, git would still have nowhere to connect to.
    box.env.GIT_ALLOW_PROTOCOL = "file"
    const option = `--output=${outside}/kept`
    for (const spec of [
      `${url}#${option}`,
      `${url}#--help`,
      "git+ssh://-oOption/repository",
      "git+ssh://git@-oOption:repository"
    ]) {
      box.write({ "package.json": { dependencies: { lib: spec } } })
      expect(await refusalOf(box)).toMatchObject({ code: "EINVALIDGIT" })
    }
  })

  test("gives the locked commit, also when a branch has taken its name, and no link", async ({ box }) => {
    const { git, url } = await repository(box)
    await mustInstall(box, { add: [url] })
    const commit = await git("rev-parse HEAD")
    box.write({ "../repository/added.js": "" })
    for (const line of ["add .", "commit -qm two", `branch ${commit}`]) await git(line)
    await mustInstall(box, { frozen: true }, { cache: box.path("../cold") })
    expect(Object.keys(contentsOf(box.path("node_modules/lib")))).toEqual(["package.json"])
  })
})

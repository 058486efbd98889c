import { chmodSync, readFileSync, statSync } from "node:fs"
import { expect } from "vitest"
import { test, testOnNode } from "../support/test.ts"

test("config set keeps the file's comments, encoding and mode, and refuses nonsense", async ({ box }) => {
  box.monorepo({ a: {} })
  const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le")
  box.write({ ".npmrc": utf16("; größe\r\ntag=old\r\nproxy=${P}\r\n") })
  chmodSync(box.path(".npmrc"), 0o640)
  await box.run("config set tag next save-exact=true -L project", { cwd: "packages/a" })
  await box.run("config rm proxy -L project")
  expect((await box.fails("set tag=x install-strategy=flat -L project")).stderr).toContain("hoisted")
  expect((await box.fails("set save-exatc=true")).stderr).toContain('"save-exact"')
  expect(readFileSync(box.path(".npmrc"))).toEqual(utf16("; größe\r\ntag=next\r\nsave-exact=true\r\n"))
  expect(statSync(box.path(".npmrc")).mode & 0o777).toBe(0o640)
})

testOnNode("config mends the value that stops every other command", async ({ box }) => {
  box.write({ "package.json": {}, ".npmrc": "loglevel=loud\ntag=next\n" })
  expect((await box.fails("config get loglevel")).stderr).toContain("ECONFIG")
  await box.run("config delete loglevel -L project")
  expect(box.read(".npmrc")).toBe("tag=next\n")
})

testOnNode("config get gives npm's default where we have none", async ({ box }) => {
  box.write({ "package.json": {}, ".npmrc": "logs-max=3\n" })
  const { stdout } = await box.run("config get install-links save scope logs-dir logs-max unheard-of")
  expect(stdout).toBe("install-links=false\nsave=true\nscope=\nlogs-dir=null\nlogs-max=3\nunheard-of=undefined\n")
})

testOnNode("config shows no secret in any form", async ({ box }) => {
  box.write({ "package.json": {}, ".npmrc": "@s:registry=http://me:hidden@localhost/\notp=hidden\nkey=hidden\n" })
  await box.run("set //localhost/:_authToken=hidden otp=hidden --userconfig=new/npmrc")
  expect(statSync(box.path("new/npmrc")).mode & 0o777).toBe(0o600)
  const env = { npm_config_userconfig: box.path("new/npmrc"), npm_config_deploy_token: "hidden" }
  for (const line of ["config list -l", "config ls --json", "get //localhost/:_authToken @s:registry otp tag"]) {
    const { stdout } = await box.run(line, { env })
    expect(stdout).not.toContain("hidden")
    expect(stdout).toMatch(/_authToken.*\(protected\).*latest|latest.*_authToken.*\(protected\)/s)
  }
})

testOnNode("workspaces info and root see the project from inside a workspace", async ({ box }) => {
  box.monorepo(
    { a: { private: true, dependencies: { b: "workspace:*", x: "1" }, devDependencies: { b: "*" } }, b: {} },
    { workspaces: { packages: { libs: "packages/*" } } }
  )
  expect(JSON.parse((await box.run("workspaces info --json", { cwd: "packages/a" })).stdout)).toEqual([
    { name: "a", version: "1.0.0", path: "packages/a", private: true, groups: ["libs"], dependencies: ["b"] }
  ])
  expect((await box.run("workspaces")).stdout).toMatch(/^Name +Version.*\na +1\.0\.0 +packages\/a +yes +libs +b\nb /)
  expect((await box.run("root", { cwd: "packages/a" })).stdout).toBe(`${box.path("node_modules")}\n`)
})

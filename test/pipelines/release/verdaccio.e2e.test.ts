import { once } from "node:events"
import { runServer } from "verdaccio"
import { expect } from "vitest"
import { test } from "../../support/test.ts"

/** A real registry on loopback, with no uplink and one account. */
async function startVerdaccio(folder) {
  const server = await runServer({
    self_path: folder,
    storage: `${folder}/storage`,
    auth: { htpasswd: { file: `${folder}/htpasswd` } },
    uplinks: {},
    packages: { "**": { access: "$all", publish: "$authenticated" } },
    web: { enable: false },
    log: { type: "stdout", level: "fatal" }
  })
  await once(server.listen(0, "127.0.0.1"), "listening")
  const url = `http://127.0.0.1:${server.address().port}/`
  await fetch(`${url}-/user/org.couchdb.user:test`, {
    method: "PUT",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ name: "test", password: "test-password" })
  })
  return { server, url }
}

test("a monorepo is published, tagged and deprecated on Verdaccio, and npm installs and runs it", async ({
  box,
  onTestFinished
}) => {
  const { server, url } = await startVerdaccio(box.home)
  onTestFinished(() => void server.close().closeAllConnections())
  box.monorepo(
    {
      cli: { name: "@demo/cli", bin: "cli.js", dependencies: { "@demo/core": "workspace:^", words: "catalog:" } },
      core: { name: "@demo/core", dependencies: { words: "~1.0.0" } },
      words: {},
      inner: { private: true }
    },
    { catalog: { words: "^1.0.0" } }
  )
  const npmrc = `registry=${url}\n`
  box.write({
    ".npmrc": npmrc,
    "packages/words/index.js": "module.exports = 'words ' + require('./package.json').version",
    "packages/core/index.js": "module.exports = require('words')",
    "packages/cli/cli.js": "#!/usr/bin/env node\nconsole.log(require('@demo/core'))",
    "../user/package.json": {},
    "../user/.npmrc": npmrc
  })
  const logIn = (password) => {
    const { child, finished } = box.start("login")
    child.stdin.end(`test\n${password}\n`)
    return finished
  }
  expect((await logIn("wrong-password")).exitCode).toBe(1)
  expect(await logIn("test-password")).toMatchObject({ exitCode: 0 })
  expect((await box.run("whoami")).stdout).toBe("test\n")
  await box.run("install")
  await box.run("version minor --ws")
  expect((await box.run("publish --ws")).stdout).toBe("+ words@1.1.0\n+ @demo/core@1.1.0\n+ @demo/cli@1.1.0\n")
  expect((await box.run("publish --ws --require-bump")).stdout).toBe("")
  await box.run("dist-tag add stable --ws")
  await box.run("version major -w @demo/cli")
  await box.run("publish --ws --tag stable")
  await box.run("dist-tag add @demo/cli@1.1.0 stable")
  await box.run(["deprecate", "Use a dictionary", "-w", "words"])
  const { stderr } = await box.npm("install @demo/cli@stable", { cwd: "../user" })
  expect(stderr).toContain("deprecated words@1.1.0: Use a dictionary")
  expect(box.versionOf("../user", "@demo/cli")).toBe("1.1.0")
  expect((await box.run("", { program: [box.path("../user/node_modules/.bin/cli")] })).stdout).toBe("words 1.1.0\n")
})

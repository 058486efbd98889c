import { chmodSync, symlinkSync } from "node:fs"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { describe, expect } from "vitest"
import { Http } from "../../../src/packages/http/http.ts"
import { install } from "../../../src/pipelines/install/install.ts"
import { tarball } from "../../support/archive.ts"
import { installIn, tryInstall } from "../../support/planning.ts"
import { inProject } from "../../support/running.ts"
import { test } from "../../support/test.ts"

const lib = { name: "lib", version: "1.0.0" }

/** Commits files to a repository beside the project. */
async function commit(box, files = { "package.json": lib }) {
  const git = async (line) => (await box.git(line, { cwd: "../repo" })).stdout.trim()
  box.write(Object.fromEntries(Object.entries(files).map(([path, content]) => [`../repo/${path}`, content])))
  for (const line of ["init --quiet --initial-branch=main", "add .", "commit --quiet -m change"]) await git(line)
  return { url: `git+file://${box.path("../repo")}`, sha: await git("rev-parse HEAD"), git }
}

function program(box, name, script) {
  box.write({ [`../bin/${name}`]: `#!/bin/sh\n${script}\n` })
  chmodSync(box.path(`../bin/${name}`), 0o755)
  return box.path(`../bin/${name}`)
}

const dependOn = (box, spec, fields = {}) => box.write({ "package.json": { dependencies: { lib: spec }, ...fields } })
const forget = (box) => box.remove("node_modules", "../home/.npm")

test("a pull request, an ancestor and a tag with a prefix can be named", async ({ box }) => {
  const first = await commit(box)
  await first.git("update-ref refs/pull/3/head HEAD")
  await first.git("tag -a -m release lib2-v1.0.0")
  await commit(box, { more: "" })
  for (const ref of ["pull/3", "main~1", "HEAD^", "semver:1"]) {
    box.remove("package-lock.json")
    dependOn(box, `${first.url}#${ref}`)
    await installIn(box)
    expect(box.locked()["node_modules/lib"].resolved).toBe(`${first.url}#${first.sha}`)
  }
})

describe("::path:", () => {
  const at = (version) => ({ ...lib, version })

  test("installs that folder, also from the lockfile, and follows an edit", async ({ box }) => {
    const { url, sha } = await commit(box, {
      "package.json": lib,
      "a/package.json": at("2.0.0"),
      "b/package.json": at("3.0.0")
    })
    dependOn(box, `${url}#main::path:/a/`)
    await installIn(box)
    expect(box.locked()["node_modules/lib"].resolved).toBe(`${url}#${sha}::path:a`)
    forget(box)
    await installIn(box, { frozen: true })
    expect(box.versionOf(".", "lib")).toBe("2.0.0")
    dependOn(box, `${url}#main::path:b`)
    await installIn(box)
    expect(box.versionOf(".", "lib")).toBe("3.0.0")
  })

  test("a lockfile without the path, as npm writes it, gives that folder and stays as it is", async ({ box }) => {
    const { url, sha } = await commit(box, { "package.json": lib, "a/package.json": at("2.0.0") })
    box.write({
      "package.json": { workspaces: ["apps/*"] },
      "apps/web/package.json": { dependencies: { lib: `${url}#main::path:a` } }
    })
    await installIn(box)
    const committed = box.read("package-lock.json").replace(`${sha}::path:a`, sha)
    box.write({ "package-lock.json": committed })
    for (const frozen of [true, false]) {
      forget(box)
      await installIn(box, { frozen })
      expect(box.versionOf(".", "lib")).toBe("2.0.0")
      expect(box.read("package-lock.json")).toBe(committed)
    }
    box.write({ "apps/web/package.json": { dependencies: { lib: `${url}#main` } } })
    await installIn(box)
    expect(box.versionOf("apps/web", "lib")).toBe("1.0.0")
  })

  test.for(["missing", "out"])("refuses %s, which is no folder of the repository", async (path, { box }) => {
    box.write({ "../outside/package.json": lib, "../repo/file": "" })
    symlinkSync(box.path("../outside"), box.path("../repo/out"))
    dependOn(box, `${(await commit(box)).url}#path:${path}`)
    expect((await tryInstall(box)).error.code).toBe("ENOPACKAGEJSON")
  })
})

describe("the connection", () => {
  /** A git whose first tries at one command fail with these words. */
  const failing = (box, command, times, words) =>
    program(
      box,
      "flaky-git",
      `case "$*" in *" ${command} "*)
        echo >> "$0.tries"; [ $(wc -l < "$0.tries") -le ${times} ] && echo "fatal: ${words}" >&2 && exit 128 ;;
      esac
      exec git "$@"`
    )

  test.for(["ls-remote", "fetch", "submodule"])("is made again when it drops during %s", async (command, { box }) => {
    dependOn(box, (await commit(box)).url)
    await installIn(box, { git: failing(box, command, 2, "early EOF") })
    expect(box.versionOf(".", "lib")).toBe("1.0.0")
  })

  test.for([
    ["Could not resolve host: nowhere", "ENOTFOUND"],
    ["The requested URL returned error: 502", "E502"],
    ["repository not found", undefined]
  ])("an optional dependency is left out only if it is refused: %s", async ([words, code], { box }) => {
    box.write({ "package.json": { optionalDependencies: { lib: (await commit(box)).url } } })
    expect((await tryInstall(box, { git: failing(box, "ls-remote", 9, words) })).error?.code).toBe(code)
  })

  test("ssh accepts a new host, unless the user has a command of their own", async ({ box }) => {
    await commit(box)
    const ssh = program(box, "ssh", `echo "$*" >> "$0.log"; exec git upload-pack "${box.path("../repo")}"`)
    const env = { GIT_ALLOW_PROTOCOL: "ssh", GIT_SSH_VARIANT: "ssh", PATH: `${box.path("../bin")}:${process.env.PATH}` }
    dependOn(box, "git+ssh://git@127.0.0.1/lib.git")
    await installIn(box, { env })
    expect(box.read("../bin/ssh.log")).toContain("StrictHostKeyChecking=accept-new")
    forget(box)
    box.remove("../bin/ssh.log")
    await installIn(box, {
      env: { ...env, GIT_CONFIG_COUNT: "1", GIT_CONFIG_KEY_0: "core.sshCommand", GIT_CONFIG_VALUE_0: `${ssh} -4` }
    })
    expect(box.read("../bin/ssh.log")).toMatch(/^-4 (?!.*accept-new)/)
  })
})

describe("a known host", () => {
  /** Every request gets this answer, and git finds the host's repository in a local folder. */
  async function installFromHost(box, status, body, settings = {}) {
    const asked = []
    const send = (_, { url }) => Effect.sync(() => asked.push(url) && { url, status, headers: {}, body })
    const env = {
      GIT_ALLOW_PROTOCOL: "file",
      GIT_CONFIG_COUNT: "1",
      GIT_CONFIG_KEY_0: `url.file://${box.path("../repo")}.insteadOf`,
      GIT_CONFIG_VALUE_0: "https://github.com/team/lib.git"
    }
    const services = { Http: Layer.succeed(Http, { send }) }
    return { asked, ...(await inProject(box, (project) => install(project), { settings, env, services })) }
  }

  test("gives a tarball of the commit, so that a locked one needs no git", async ({ box }) => {
    const { sha } = await commit(box)
    const files = { "package.json": JSON.stringify(lib), ".gitignore": "skipped", skipped: "", served: "yes" }
    const archive = await tarball(
      Object.fromEntries(Object.entries(files).map(([path, text]) => [`top/${path}`, text]))
    )
    dependOn(box, "github:team/lib")
    for (const settings of [{}, { git: box.path("../no-git") }]) {
      forget(box)
      const { asked, error } = await installFromHost(box, 200, archive, settings)
      expect([error, asked]).toEqual([undefined, [`https://codeload.github.com/team/lib/tar.gz/${sha}`]])
      expect([box.read("node_modules/lib/served"), box.exists("node_modules/lib/skipped")]).toEqual(["yes", false])
    }
    expect(box.locked()["node_modules/lib"].resolved).toBe(`git+ssh://git@github.com/team/lib.git#${sha}`)
    forget(box)
    const { error } = await installFromHost(box, 404, Buffer.alloc(0), { git: box.path("../no-git") })
    expect(error.message).toMatch(/404.*no-git/)
  })

  test.for([404, 200])("is cloned after a page with status %i, and https stays https", async (status, { box }) => {
    const { sha } = await commit(box)
    dependOn(box, "git+https://github.com/team/lib.git")
    expect((await installFromHost(box, status, Buffer.from("<html>Sign in</html>"))).error).toBeUndefined()
    expect(box.locked()["node_modules/lib"].resolved).toBe(`git+https://github.com/team/lib.git#${sha}`)
  })
})

describe("a build", () => {
  const building = (prepare, devDependencies) => ({ "package.json": { ...lib, scripts: { prepare }, devDependencies } })

  test("goes ahead despite a peer conflict, with the tools that the root approves", async ({ box }) => {
    await box.registry.publish({
      "base@1.0.0": {},
      "base@2.0.0": {},
      "tool@1.0.0": { peerDependencies: { base: "1" }, scripts: { install: "echo set up > state" } }
    })
    const { url } = await commit(box, building("cp node_modules/tool/state built", { base: "2", tool: "1" }))
    dependOn(box, url, { allowScripts: { [url]: true, tool: true } })
    await installIn(box)
    expect(box.read("node_modules/lib/built")).toBe("set up\n")
  })

  test("that needs its own repository ends", async ({ box }) => {
    const self = `git+file://${box.path("../repo")}`
    await commit(box, building("ls node_modules/self > built", { self }))
    dependOn(box, self, { allowScripts: { [self]: true } })
    await installIn(box)
    expect(box.read("node_modules/lib/built")).toBe("package.json\n")
  })
})

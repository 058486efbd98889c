import { execFileSync } from "node:child_process"
import * as Effect from "effect/Effect"
import fc from "fast-check"
import { expect } from "vitest"
import { runLifecycle } from "../../../src/run/scripts/lifecycle.ts"
import { ScriptRunner } from "../../../src/run/scripts/script-runner.ts"
import { quoteForCmd, shellCall } from "../../../src/system/process/shell.ts"
import { inProject } from "../../support/running.ts"
import { test } from "../../support/test.ts"

const request = (project, manifest = {}) => ({ project, path: project.root.path, manifest, output: "capture" })
const running = (command, manifest) => (project) =>
  Effect.flatMap(ScriptRunner, ({ run }) => run({ ...request(project, manifest), event: "go", command }))

async function environment(box, options, manifest) {
  const { value } = await inProject(box, running("node -p 'JSON.stringify(process.env)'", manifest), options)
  return JSON.parse(value.captured)
}

test("gives a script npm's variables for its package", async ({ box }) => {
  const manifest = { name: "a", config: { port: 80, hosts: ["x"], off: false }, bin: { a: "cli.js" } }
  const env = await environment(box, { env: { npm_package_version: "9.9.9" } }, manifest)
  expect(env).toMatchObject({
    npm_package_name: "a",
    npm_package_config_port: "80",
    npm_package_config_hosts_0: "x",
    npm_package_config_off: "",
    npm_package_bin_a: "cli.js",
    npm_package_json: box.path("package.json"),
    npm_lifecycle_event: "go",
    INIT_CWD: box.root
  })
  expect(env).not.toHaveProperty("npm_package_version")
  expect(env.PATH.split(":").slice(0, 2)).toEqual([box.path("node_modules/.bin"), `${box.base}/node_modules/.bin`])
})

test("exports settings, but no credential, selection or setting of our own", async ({ box }) => {
  const lines = [
    "python=py3",
    "//host/:_authToken=s3cret",
    "_auth=s3cret",
    "gh_token=s3cret",
    "registry=http://u:s3cret@host",
    "otp=s3cret"
  ]
  box.write({ "package.json": {}, ".npmrc": [...lines, "node-options=--no-warnings"].join("\n") })
  const settings = { concurrency: 2, workspace: ["a"], omit: ["dev"] }
  const env = await environment(box, { settings, env: { NPM_CONFIG_FILTER: "a" } })
  expect(env).toMatchObject({ npm_config_python: "py3", NODE_OPTIONS: "--no-warnings", NODE_ENV: "production" })
  expect(JSON.stringify(env)).not.toMatch(/s3cret|npm_config_(?:concurrency|workspace|filter)/i)
})

test("exports flags for native builds, a proxy with its login, and a home", async ({ box }) => {
  box.write({ "package.json": {}, ".npmrc": "https-proxy=http://me:word@host" })
  const settings = { "build-from-source": true, target_arch: "arm64", force: true, otp: "123456", prefix: box.root }
  expect(await environment(box, { settings, env: { HOME: undefined }, host: { home: box.base } })).toMatchObject({
    npm_config_build_from_source: "true",
    npm_config_target_arch: "arm64",
    npm_config_force: "true",
    npm_config_otp: "123456",
    npm_config_https_proxy: "http://me:word@host",
    npm_config_global_prefix: box.root,
    HOME: box.base
  })
})

test.for([
  [{}, {}, /^npm\/\d.* ws-effect\/\d/],
  [{ workspaces: { packages: ["packages/*"] } }, {}, /^npm\//],
  [{ packageManager: "ws-effect@1.0.0" }, {}, /^ws-effect\/\S+ npm\//],
  [{ devEngines: { packageManager: { name: "ws-effect" } } }, {}, /^ws-effect\//],
  [{}, { dependencies: { lib: "workspace:^" } }, /^ws-effect\//]
])("the user agent under the root %j and a workspace %j is %s", async ([root, app, expected], { box }) => {
  box.monorepo({ app, lib: {} }, root)
  const env = await environment(box, { env: { npm_config_user_agent: "yarn/1.22.0" } })
  expect(env.npm_config_user_agent).toMatch(expected)
})

test("offers the node-gyp that the setting names", async ({ box }) => {
  box.write({ "my gyp.js": "console.log('gyp', process.argv[2])" })
  const { value } = await inProject(box, running("node-gyp rebuild"), { settings: { "node-gyp": "my gyp.js" } })
  expect(value.captured).toBe("gyp rebuild\n")
})

test("a lifecycle skips absent events and fails with the end of the output", async ({ box }) => {
  const manifest = {
    name: "a",
    version: "1.0.0",
    scripts: { one: "true", two: "seq 100; exit 3", three: "touch three" }
  }
  const lifecycle = (events) => (project) => runLifecycle({ ...request(project, manifest), events })
  expect((await inProject(box, lifecycle(["constructor", "one"]))).value).toEqual(["one"])
  const { error } = await inProject(box, lifecycle(["two", "three"]))
  expect(error).toMatchObject({
    code: "ELIFECYCLE",
    exitCode: 3,
    message: expect.stringMatching(/a@1\.0\.0.*\n61\n.*100$/s)
  })
  expect(box.exists("three")).toBe(false)
})

test("reports a killed script as a shell would, and a missing shell as an error", async ({ box }) => {
  expect((await inProject(box, running("kill -9 $$"))).value).toMatchObject({ exitCode: 137, signal: "SIGKILL" })
  const { error } = await inProject(box, running("true"), { settings: { "script-shell": "/no/such/shell" } })
  expect(error).toMatchObject({ code: "ENOENT", hint: expect.stringContaining("script-shell") })
})

test("does not wait for a server that a script leaves behind", async ({ box }) => {
  const { value } = await inProject(box, running("sleep 600 & echo $!"))
  expect(process.kill(Number(value.captured), "SIGKILL")).toBe(true)
})

test("any arguments reach sh as they were", () => {
  const word = fc.string({ unit: fc.constantFrom(..."a '\"\\$`!*?[]{},~#&|;<>()\n\té=-") })
  const property = fc.property(fc.array(word, { minLength: 1 }), (words) => {
    const { program, args } = shellCall("/bin/sh", "printf '%s\\0'\n", words, { cwd: ".", env: {} })
    expect(execFileSync(program, args, { encoding: "utf8" }).split("\0").slice(0, -1)).toEqual(words)
  })
  fc.assert(property, { seed: 4, numRuns: 40 })
})

test.each([
  ["", false, '^"^"'],
  ["a&b", false, "a^&b"],
  ['say "hi"', false, '^"say^ \\^"hi\\^"^"'],
  ["a b\\", false, '^"a^ b\\\\^"'],
  ["%PATH%", true, "^^^%PATH^^^%"]
])("quotes %j for cmd.exe", (word, forBatchFile, quoted) => {
  expect(quoteForCmd(word, forBatchFile)).toBe(quoted)
})

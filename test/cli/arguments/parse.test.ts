import { expect, test } from "vitest"
import { npmLine } from "../../../cli/arguments/npm-commands.ts"
import { arityOf, parseArguments } from "../../../cli/arguments/parse.ts"
import { shorthands } from "../../../cli/arguments/spellings.ts"
import { unsupportedSettings } from "../../../cli/arguments/unsupported.ts"
import { sourceFromEnvironment, sourceFromValues } from "../../../src/project/config/sources.ts"

const parse = (line) => parseArguments(line.split(" "))

test.each([
  ["-w a run build --workspace=b -w=c", ["run", "build"], { workspace: ["a", "b", "c"] }],
  ["test -ws --iwr", ["test"], { workspaces: "true", "include-workspace-root": "true" }],
  ["i -DE x", ["i", "x"], { "save-dev": "true", "save-exact": "true" }],
  ["i -Dw a x", ["i", "x"], { "save-dev": "true", workspace: ["a"] }],
  ["i --no-save --save-exact false x", ["i", "x"], { save: "false", "save-exact": "false" }],
  ["i --save-dev=false --no-ws", ["i"], { "save-dev": "false", workspaces: "false" }],
  ["run x -- -w --help --", ["run", "x", "-w", "--help", "--"], {}],
  ["i -s", ["i"], { loglevel: "silent" }],
  ["i --silent=false", ["i"], { loglevel: "null" }],
  ["i --no-silent", ["i"], { loglevel: "null" }],
  ["i -ddd", ["i"], { loglevel: "silly" }],
  ["x --no y", ["x", "y"], { yes: "false" }],
  ["ls --color always", ["ls"], { color: "always" }],
  [
    "i --dry --legacy-peer --no-package-lock-o",
    ["i"],
    { "dry-run": "true", "legacy-peer-deps": "true", "package-lock-only": "false" }
  ],
  ["i --global-style --no-shrinkwrap", ["i"], { "install-strategy": "shallow", "package-lock": "false" }],
  ["i --dev --local", ["i"], { include: ["dev"], global: "false" }],
  ["i --enjoy-by 2020-01-01", ["i"], { before: "2020-01-01" }],
  ["i --no-audit --no-fund", ["i"], { audit: "false", fund: "false" }],
  [
    "i --@s:registry=http://a/?b=c --//a/:_authToken t",
    ["i"],
    { "@s:registry": "http://a/?b=c", "//a/:_authToken": "t" }
  ],
  ["ci --unsafe-perm --no-frozen-lockfile", ["ci"], { "unsafe-perm": "true", "frozen-lockfile": "false" }],
  ["i --arch arm64 --target_arch=x64 a", ["i", "a"], { arch: "arm64", target_arch: "x64" }],
  ["ci --network-timeout 100000", ["ci"], { "network-timeout": "100000" }],
  ["run build --target web --env=prod", ["run", "build", "web"], { target: "true", env: "prod" }],
  ["run --app:port=80 serve", ["run", "serve"], { "app:port": "80" }],
  ["-r test --ci", ["test"], { r: "true", ci: "true" }],
  ["run check --diff --json", ["run", "check"], { diff: "true", json: "true" }],
  ["run lint --fix --out=lib --lang=en", ["run", "lint"], { fix: "true", out: "lib", lang: "en" }],
  ["t --locale=fr", ["t"], { locale: "fr" }],
  ["i --fix", ["i"], { "fix-lockfile": "true" }],
  ["publish --dr", ["publish"], { "dry-run": "true" }],
  ["i --constructor", ["i"], { constructor: "true" }],
  ["i --save-prefix= - x", ["i", "-", "x"], { "save-prefix": "" }]
])("reads %s", (line, words, settings) => {
  expect(parse(line)).toEqual({ words, settings })
})

test.each([
  ["i --save-exatc", { code: "EUNKNOWNFLAG", hint: expect.stringContaining("--save-exact") }],
  ["i --save-", { code: "EUNKNOWNFLAG" }],
  ["publish --dry-rn", { hint: expect.stringContaining("--dry-run") }],
  ["publish --dryRun", { hint: expect.stringContaining("--dry-run") }],
  ["publish --dry-mode", { hint: expect.stringContaining("--dry-run") }],
  ["publish --tga=next", { code: "EUNKNOWNFLAG" }],
  ["i --no-svae", { hint: expect.stringContaining("--no-save") }],
  ["i --ignore_scripts", { hint: expect.stringContaining("--ignore-scripts") }],
  ["i -DZ", { code: "EUNKNOWNFLAG" }],
  ["i --pasword=secret", { message: "Unknown flag --pasword" }],
  ["i -w", { code: "EUSAGE" }],
  ["i -w --json", { code: "EUSAGE" }]
])("refuses %s", (line, error) => {
  expect(() => parse(line)).toThrow(expect.objectContaining(error))
})

test("every other spelling leads to a setting", () => {
  expect(Object.values(shorthands).filter(([setting]) => !arityOf(setting))).toEqual([])
})

test("a setting that we would get wrong is named, with where it came from", () => {
  const warnings = (command, source) =>
    unsupportedSettings(command, { sources: [source] }).map(({ message }) => message)
  expect(warnings("install", sourceFromValues({ "install-links": true }))).toEqual([
    expect.stringMatching(/^--install-links/)
  ])
  expect(warnings("ci", sourceFromEnvironment({ npm_config_umask: "077" }))).toEqual([
    expect.stringMatching(/^umask in the env/)
  ])
  expect(warnings("install", sourceFromValues({ "install-links": false, fund: false }))).toEqual([])
  expect(warnings("run", sourceFromValues({ "install-links": true }))).toEqual([])
})

test.for([
  ["install --frozen-lockfile", [/^--frozen-lockfile only sets .* ci /]],
  ["install --no-frozen-lockfile", [/^--no-frozen-lockfile only sets npm_config_frozen_lockfile for scripts$/]],
  ["run build --no-cache", [/^--no-cache only sets .* --force reruns/]],
  ["install --api-host=s3cret", [/^--api-host only sets npm_config_api_host .* after --$/]],
  ["install --build-from-source --arch=arm64 --app:port=80 --no-fund", []]
])("%s warns of what does nothing", ([line, expected]) => {
  const warnings = unsupportedSettings("install", { sources: [sourceFromValues(parse(line).settings)] })
  expect(warnings.map(({ message }) => message)).toEqual(expected.map((pattern) => expect.stringMatching(pattern)))
})

test.each([
  ["owner add x pkg --otp 123456 --dry-run", "npm owner add x pkg --otp *** --dry-run"],
  ["whoami --//a/:_authToken=abc", "npm whoami --//a/:_authToken=***"],
  ["token revoke abc", "npm token revoke ***"],
  ["token create --password p", "npm token create --password ***"],
  ["ping --registry=http://u:p@a/", "npm ping '--registry=http://***@a/'"],
  ["deprecate a@<2 it's", "npm deprecate 'a@<2' 'it'\\''s'"]
])("hands %s to npm without secrets", (line, expected) => {
  expect(npmLine(line.split(" "))).toBe(expected)
})

test.for([
  [["publish", "-w", ""], "needs a value"],
  [["run", "build", "--filter="], "needs a value"]
])("%j is refused, since it would act on the wrong place", ([argv, message]) => {
  expect(() => parseArguments(argv)).toThrow(message)
})

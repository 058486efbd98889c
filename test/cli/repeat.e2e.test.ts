import {
  existsSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync
} from "node:fs"
import { join } from "node:path"
import { expect } from "vitest"
import { mark } from "../support/sandbox.ts"
import { testOnNode } from "../support/test.ts"

function notesOf(box) {
  const folder = join(box.home, ".cache/ws-effect/runs-v1")
  return existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name)) : []
}

/** Only a run that plans afresh writes its note again. */
const writtenAt = (box) => notesOf(box).map((note) => statSync(note).mtimeMs)

const named = { scripts: { go: mark("$npm_package_name") } }
const timeless = (text) => text.replace(/\d+ms *|\d+\.\ds *|"duration": \d+/g, "").replace(/ +/g, " ")

function mixedMonorepo(box) {
  const report = "env | grep -v '^_=' | sort; pwd; printf half >&2"
  const needing = (name) => ({ dependencies: { [name]: "^1" } })
  box.write({ ".npmrc": "unknown-setting=kept\nnode-options=--no-warnings\n" })
  box.monorepo({
    last: { ...needing("idle"), scripts: { go: "echo last", bad: "echo last" } },
    idle: needing("first"),
    first: {
      config: { port: 1, off: false },
      bin: "cli.js",
      scripts: { prego: "echo pre", go: report, postgo: "cat", bad: "exit 7", postbad: "echo never" }
    },
    yin: { ...needing("yang"), scripts: { go: "echo yin", bad: "kill -TERM $$" } },
    yang: { ...needing("yin"), scripts: { go: "echo yang", bad: "absent-command" } }
  })
}

testOnNode.for([
  "run go --ws --if-present --concurrency=1",
  "run go --ws --if-present --concurrency=1 --output=grouped --color",
  "run go --ws --if-present --concurrency=1 --json",
  "run go -w first",
  "run go -w first --json",
  "run go -w first --ignore-scripts --silent --omit=dev",
  "run go -w yin --parallel",
  "run go -w first --script-shell=absent-shell",
  "run absent --ws --if-present",
  "run bad --ws --if-present --concurrency=1",
  "run bad --ws --if-present --concurrency=1 --no-bail",
  "run bad --ws --if-present --concurrency=1 --json",
  "run bad -w first"
])("a repeat of `%s` cannot be told from the first run", async (line, { box }) => {
  mixedMonorepo(box)
  const observe = async () => {
    const { exitCode, stdout, stderr } = await box.exec(line)
    return [exitCode, timeless(stdout), timeless(stderr), writtenAt(box)]
  }
  const first = await observe()
  expect(notesOf(box)).toHaveLength(1)
  expect(await observe()).toEqual(first)
})

testOnNode("a repeat runs as many at once as were asked for, and gives a lone script stdin", async ({ box }) => {
  const meeting = (other) => ({
    scripts: {
      meet: `touch here; for _ in $(seq 3000); do [ -e ../${other}/here ] && exit; sleep 0.01; done; exit 1`,
      shout: "tr a-z A-Z"
    }
  })
  box.monorepo({ a: meeting("b"), b: meeting("a") })
  for (const word of ["one", "two"]) {
    box.remove("packages/a/here", "packages/b/here")
    await box.run("run meet --ws --concurrency=0")
    const { child, finished } = box.start("run shout -w a")
    child.stdin.end(word)
    expect((await finished).stdout).toBe(word.toUpperCase())
  }
})

testOnNode("a repeat passes on the environment as it is now", async ({ box }) => {
  box.write({ "package.json": { scripts: { go: 'echo "$WORD"; ws-effect --version >/dev/null; echo "${PATH##*:}"' } } })
  await box.run("run go", { env: { WORD: "old" } })
  const before = writtenAt(box)
  box.remove("../home/.npm")
  const { stdout, stderr } = await box.run("run go", { env: { WORD: "new", PATH: `${process.env.PATH}:/added` } })
  expect([stdout, stderr.includes("not found"), writtenAt(box)]).toEqual(["new\n/added\n", false, before])
})

testOnNode("every change that bears on the plan is noticed", async ({ box }) => {
  const withSetting = { scripts: { go: mark("$npm_config_word") } }
  box.monorepo({ a: named, b: named })
  const changes = [
    [() => {}, "a b"],
    [() => box.monorepo({ a: { ...named, dependencies: { b: "1" } } }), "b a"],
    [() => box.monorepo({ a: { scripts: { go: mark("edited") } } }), "edited b"],
    [() => box.write({ "packages/c/README": "" }), "edited b"],
    [() => box.write({ "packages/c/package.json": { name: "c", ...named } }), "edited b c"],
    [() => box.remove("packages/a"), "b c"],
    [() => box.monorepo({}, { workspaces: ["packages/c"] }), "c"],
    [() => box.monorepo({ c: withSetting }, { workspaces: ["packages/c"] }), ""],
    [() => writeFileSync(join(box.home, ".npmrc"), "word=user"), "user"],
    [() => box.write({ ".npmrc": "word=project${MORE?}" }), "project"],
    [() => Object.assign(box.env, { MORE: "s" }), "projects"],
    [() => Object.assign(box.env, { npm_config_word: "env" }), "env"]
  ]
  for (const [change, marks] of changes) {
    change()
    await box.run("run go --ws --concurrency=1")
    expect(box.marks().join(" "), String(change)).toBe(marks)
  }
})

testOnNode("a link to the project, or to a workspace, may come to lead elsewhere", async ({ box }) => {
  const where = { scripts: { go: mark('"${PWD##*/}"') } }
  const relink = (link, target) => {
    box.remove(link)
    symlinkSync(box.path(target), box.path(link))
  }
  box.write({ "package.json": { workspaces: ["member"] }, "one/package.json": where, "two/package.json": where })
  for (const target of ["one", "two"]) {
    relink("current", target)
    await box.run("run go --prefix current")
  }
  relink("member", "one")
  await box.run("run go --ws")
  renameSync(box.path("one"), box.path("three"))
  relink("member", "three")
  await box.run("run go --ws")
  expect(box.marks()).toEqual(["one", "two", "one", "three"])
})

testOnNode("a link that led nowhere may become a workspace", async ({ box }) => {
  box.monorepo({ a: named })
  symlinkSync("../later", box.path("packages/b"))
  await box.run("run go --ws --concurrency=1")
  box.write({ "later/package.json": { name: "b", ...named } })
  await box.run("run go --ws --concurrency=1")
  expect(box.marks()).toEqual(["a", "a", "b"])
})

const wholeSecond = (box) => utimesSync(box.path("package.json"), 0, Math.ceil(Date.now() / 1000))

testOnNode.for([
  ["arguments", "run go --ws -- secret"],
  ["a setting from a variable", "run go --ws", {}, (box) => box.write({ ".npmrc": "deploy-key=${HANDED}" })],
  ["--bail", "run go --ws --bail"],
  ["a missing script", "run go --ws --iwr"],
  ["a pipeline", "run go --ws", { pipeline: { go: { cache: false } } }],
  ["devEngines", "run go --ws", { devEngines: { runtime: { name: "node" } } }],
  ["a warning", "run go --ws", {}, (box) => box.write({ ".npmrc": "Registry=x" })],
  ["a folder of bins", "run go --ws", {}, (box) => box.monorepo({ a: { ...named, directories: { bin: "bin" } } })],
  ["a file time too coarse to trust", "run go --ws", {}, wholeSecond],
  [
    "a git filter",
    "run go --filter=[HEAD]",
    {},
    async (box) => {
      for (const line of ["init", "commit --allow-empty -m start"]) await box.git(line)
    }
  ]
])("a run with %s leaves no note", async ([, line, root, prepare], { box }) => {
  box.monorepo({ a: named }, root)
  await prepare?.(box)
  await box.exec(line, { env: { HANDED: "secret" } })
  expect([box.marks().length, notesOf(box)]).toEqual([1, []])
})

testOnNode("a note is the user's alone, and holds no token", async ({ box }) => {
  box.monorepo({ a: named })
  box.write({ ".npmrc": "//example.com/:_authToken=${TOKEN}\n//example.org/:_authToken=secret-two" })
  await box.run("run go --ws", { env: { TOKEN: "secret-one", npm_config_key: "secret-three", OTHER: "secret-four" } })
  const [note] = notesOf(box)
  expect(statSync(note).mode & 0o777).toBe(0o600)
  expect(readFileSync(note, "utf8")).not.toContain("secret")
})

testOnNode("a damaged note is replaced, and only the newest are kept", async ({ box }) => {
  box.monorepo({ a: named })
  await box.run("run go --ws")
  const [note] = notesOf(box)
  for (const damage of ["", "null", "{}", '{"variables":1}']) {
    writeFileSync(note, damage)
    await box.run("run go --ws")
  }
  expect(box.marks()).toHaveLength(5)
  for (let at = 0; at < 100; at++) writeFileSync(`${note}-${at}`, "")
  await box.run("run go -w a")
  expect(notesOf(box)).toHaveLength(64)
})

import { expect } from "vitest"
import { command, succeed } from "../../support/commands.ts"
import { test } from "../../support/test.ts"

const manifest = "packages/a/package.json"
const fields = {
  scripts: { test: "x" },
  files: ["dist", "lib"],
  keywords: ["one"],
  contributors: [{ name: "p" }, { name: "q" }]
}

test.for(["get", "get name files[1] absent", "get keywords --ws", "get contributors.name -w a", "get absent"])(
  "pkg %s prints what npm does",
  async (line, { box }) => {
    box.monorepo({ a: fields, b: {} }, fields)
    expect(JSON.parse((await succeed(box, `pkg ${line}`)).stdout)).toEqual(
      JSON.parse((await box.npm(`pkg ${line}`)).stdout)
    )
  }
)

test.for([
  "set scripts.go=a=b files[]=bin files[0]=out exports[./a.js].import=./b.js maintainers[].name=m dependencies.z=1 dependencies.c=2",
  'set private=true tap={"timeout":60} --json',
  "set bin.tool=./tool.js --force",
  "delete scripts.test files[0] contributors[1].name absent",
  "fix"
])("pkg %s writes what npm does", async (line, { box }) => {
  const sloppy = {
    ...fields,
    version: "v1.0.0",
    bin: "./cli.js",
    repository: "user/repo",
    scripts: { test: "./node_modules/.bin/x" }
  }
  box.monorepo({ a: sloppy })
  await box.npm(`pkg ${line} -w a`)
  const theirs = box.read(manifest)
  box.monorepo({ a: sloppy })
  await succeed(box, `pkg ${line} -w a`)
  expect(box.read(manifest)).toBe(theirs)
})

test("an edit keeps the layout, and one that fails anywhere changes nothing", async ({ box }) => {
  box.monorepo({ b: { config: "plain" } })
  const text = '{\r\n\t"name": "a",\r\n\t"files": ["x", "y"]\r\n}'
  box.write({ [manifest]: text })
  const codes = {
    "config.port=1": "EPKGKEY",
    "__proto__.x=1": "EPKGKEY",
    "files[9]=x": "EPKGKEY",
    "scripts.a.b=x": "EMANIFEST",
    "dependencies=x": "EMANIFEST",
    "x={ --json": "EUSAGE"
  }
  for (const [words, code] of Object.entries(codes))
    expect((await command(box, `pkg set ${words} --ws`)).error?.code, words).toBe(code)
  await succeed(box, "pkg delete absent.deep --ws")
  await succeed(box, "pkg set type=module --ws --dry-run")
  expect(box.read(manifest)).toBe(text)
  await succeed(box, "pkg set type=module --filter a")
  expect(box.read(manifest)).toBe(text.replace("]", '],\r\n\t"type": "module"'))
})

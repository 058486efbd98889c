import { createRequire } from "node:module"
import { join } from "node:path"
import { expect } from "vitest"
import { query } from "../../../src/pipelines/query/query.ts"
import { command, succeed } from "../../support/commands.ts"
import { inProject } from "../../support/running.ts"
import { test } from "../../support/test.ts"

async function installed(box, flags = "") {
  await box.registry.publish({
    "leaf@1.0.0": { license: "MIT", keywords: ["small", "Green"], engines: { node: ">=18" } },
    "leaf@2.0.0": { license: "ISC", contributors: [{ name: "p q" }] },
    "host@1.0.0": {},
    "extra@1.0.0": { scripts: { test: "run tests" } },
    "@kit/tool@1.2.0": {
      dependencies: { leaf: "^1" },
      peerDependencies: { host: "^1" },
      optionalDependencies: { extra: "^1" }
    }
  })
  box.monorepo(
    {
      a: { dependencies: { leaf: "^1", b: "^1" } },
      b: { private: true, dependencies: { leaf: "2.0.0" }, devDependencies: { "@kit/tool": "^1" } }
    },
    { version: "1.0.0", dependencies: { nick: "npm:host@^1" } }
  )
  await succeed(box, `install${flags}`)
}

async function find(box, selector, settings) {
  const { value, error } = await inProject(box, (project) => query(project, selector), { settings })
  if (error) throw error
  return JSON.parse(JSON.stringify(value))
}
const idsOf = (found) => found.map(({ pkgid }) => pkgid)

test("selectors find what npm's do", async ({ box }) => {
  await installed(box)
  box.write({ "node_modules/stray/package.json": { name: "stray", version: "1.0.0" } })
  box.remove("node_modules/host")
  // npm's own engine, in this process: a command for each selector would take a minute.
  const modules = (await box.npm("root -g")).stdout.trim()
  const Arborist = createRequire(join(modules, "npm/"))("@npmcli/arborist")
  const tree = await new Arborist({ path: box.root }).loadActual({ forceActual: true })
  const selectors = `* | :root | :root > * | #a > * | #a * | #leaf ~ * | #@kit/tool | #host | #nick | #leaf, #a
    .prod:not(:extraneous) | .dev:not(:extraneous) | .optional:not(:extraneous) | .workspace:not(:private) | :link | :extraneous
    :missing | :deduped | :invalid | :has(> #leaf) | :is(#a, #b) > #leaf | .workspace > .workspace | :type(alias) | :type(version)
    :path(packages/*) | [license] | [license=MIT] | [license^=i i] | [keywords=small] | [name*=ea] | [name$=tool]
    :attr(scripts, [test~=tests]) | :attr(contributors, :attr([name~=q])) | :semver(>1.0.0) | :semver(1.2.0, [version], lt)
    :semver(20.0.0, :attr(engines, [node]))`.split(/ \| |\n +/)
  for (const selector of selectors) {
    const theirs = new Set(
      (await tree.querySelectorAll(selector)).map(({ target }) => target.pkgid.replace(/^.+@npm:/, ""))
    )
    expect.soft(new Set(idsOf(await find(box, selector))), selector).toEqual(theirs)
  }
})

test("the output is npm's, and the selection is the scope", async ({ box }) => {
  await installed(box)
  const comparable = (found) =>
    found.map((each) => ({ ...each, from: each.from.sort(), to: each.to.sort(), deduped: undefined }))
  expect(comparable(await find(box, "*"))).toEqual(
    comparable(JSON.parse((await box.npm(["query", "*"])).stdout)).map((each) => ({ ...each, pkgid: each._id }))
  )
  expect(idsOf(await find(box, ":scope > *", { filter: ["a"] }))).toEqual(["b@1.0.0", "leaf@1.0.0"])
  expect((await command(box, "query #leaf --expect-result-count 2")).exitCode).toBe(0)
  expect((await command(box, "query #leaf --no-expect-results")).exitCode).toBe(1)
  for (const bad of ["leaf", ".nope", ":nope", "[a", ":semver(one)", "#a+#b", ":outdated(soon)"]) {
    expect((await command(box, `query ${bad}`)).error?.code, bad).toBe("EQUERY")
  }
})

test(":outdated and :vuln ask the registry, also in the linked layout", async ({ box }) => {
  await installed(box, " --install-strategy linked")
  await box.registry.publish({ "extra@1.1.0": {} })
  const flaw = { id: 1, severity: "high", cwe: ["CWE-79"], vulnerable_versions: "<2" }
  box.registry.intercept = ({ method }, response) => method === "POST" && response.end(JSON.stringify({ leaf: [flaw] }))
  expect(idsOf(await find(box, ":outdated(major)"))).toEqual(["leaf@1.0.0"])
  expect(await find(box, ":outdated(in-range)")).toMatchObject([
    { name: "extra", queryContext: { versions: ["1.0.0", "1.1.0"] } }
  ])
  expect(await find(box, ":vuln([cwe=79])")).toMatchObject([
    { pkgid: "leaf@1.0.0", queryContext: { advisories: [flaw] } }
  ])
  expect(await find(box, ":vuln([severity=low])")).toEqual([])
})

import { gunzipSync } from "node:zlib"
import { expect } from "vitest"
import { command, jsonOf, succeed } from "../../support/commands.ts"
import { test } from "../../support/test.ts"

const advisory = (id, severity, range) => ({
  ...{ id, severity, title: `Flaw ${id}`, url: `https://example.com/${id}`, vulnerable_versions: range },
  ...{ cwe: ["CWE-1"], cvss: { score: 5, vectorString: null } }
})

async function exposed(box) {
  await box.registry.publish({
    "flawed@1.0.0": {},
    "loose@1.0.0": {},
    "doomed@1.0.0": {},
    "stuck@1.0.0": { dependencies: { flawed: "1.0.0" } }
  })
  box.monorepo({
    app: { dependencies: { stuck: "^1.0.0" } },
    lib: { dependencies: { loose: "^1.0.0" }, devDependencies: { doomed: "^1.0.0" } }
  })
  await succeed(box, "install")
  await box.registry.publish({
    "flawed@1.0.1": {},
    "loose@1.0.1": {},
    "stuck@2.0.0": { dependencies: { flawed: "^1.0.1" } }
  })
  const known = {
    flawed: [advisory(1, "high", "<1.0.1")],
    loose: [advisory(2, "low", "<1.0.1")],
    doomed: [advisory(3, "critical", "*")]
  }
  const asked = []
  box.registry.intercept = ({ path, body }, response) => {
    if (path !== "-/npm/v1/security/advisories/bulk") return false
    asked.push(JSON.parse(gunzipSync(body)))
    return response.end(
      JSON.stringify(Object.fromEntries(Object.entries(known).filter(([name]) => name in asked.at(-1))))
    )
  }
  return asked
}

test("audit reports what npm does, dependents and fixes included", async ({ box }) => {
  const asked = await exposed(box)
  const theirs = await box.exec("audit --json", { program: ["npm"] })
  expect(await jsonOf(box, "audit")).toEqual(JSON.parse(theirs.stdout))
  expect(asked[1]).toEqual(asked[0])
  const { stdout } = await command(box, "audit")
  expect(stdout).toContain("by moving to stuck@2.0.0, which is a breaking change")
  expect(stdout).toContain("4 vulnerabilities (1 low, 2 high, 1 critical)")
})

test("the level, omit and the selection decide the exit code, and fix stays in range", async ({ box }) => {
  const asked = await exposed(box)
  const codes = {
    "--audit-level=critical": 1,
    "--audit-level=none": 0,
    "--audit-level=critical --omit=dev": 0,
    "-w lib --omit=dev": 1
  }
  for (const [flags, code] of Object.entries(codes))
    expect((await command(box, `audit ${flags}`)).exitCode, flags).toBe(code)
  expect(asked.at(-1)).toEqual({ loose: ["1.0.0"] })
  const { changed, audit } = await jsonOf(box, "audit fix")
  expect([changed, Object.keys(audit.vulnerabilities)]).toEqual([1, ["doomed", "flawed", "stuck"]])
  expect(box.versionOf(".", "loose")).toBe("1.0.1")
})

test("an audit that could not be made is a failure", async ({ box }) => {
  await exposed(box)
  box.registry.intercept = (_, response) => response.end('{"error":"busy"}')
  expect((await command(box, "audit")).error.code).toBe("EBADRESPONSE")
  box.registry.intercept = () => false
  expect((await command(box, "audit")).error).toMatchObject({
    code: "E404",
    hint: expect.stringContaining("audit endpoint")
  })
  box.remove("package-lock.json")
  expect((await command(box, "audit")).error.code).toBe("ENOLOCK")
})

import { spawnSync } from "node:child_process"
import { Spec, Validation } from "@cyclonedx/cyclonedx-library"
import { expect } from "vitest"
import { command, succeed } from "../../support/commands.ts"
import { test } from "../../support/test.ts"

const bill = async (box, flags) => JSON.parse((await succeed(box, `sbom --sbom-format ${flags}`)).stdout)
const cyclonedxFaults = (bom) => new Validation.JsonStrictValidator(Spec.Version.v1dot5).validate(JSON.stringify(bom))

async function installed(box) {
  await box.registry.publish({
    "leaf@1.0.0": {
      license: "MIT",
      description: "A leaf",
      author: "Leaf team <leaf@example.com>",
      repository: { url: "git+https://example.com/leaf.git" },
      homepage: "https://example.com/leaf"
    },
    "host@1.0.0": { license: "(MIT OR ISC)" },
    "@kit/tool@1.0.0": { dependencies: { leaf: "^1" }, peerDependencies: { host: "^1" } },
    "other@1.0.0": {}
  })
  box.monorepo(
    {
      a: { dependencies: { leaf: "^1" }, devDependencies: { "@kit/tool": "^1" } },
      b: { optionalDependencies: { other: "^1" } }
    },
    { name: "project", version: "2.0.0" }
  )
  await succeed(box, "install")
}

const sorted = (items) => items.map((item) => JSON.stringify(item)).sort()

test("both formats say what npm's do", async ({ box }) => {
  await installed(box)
  const theirs = async (format) => JSON.parse((await box.npm(`sbom --sbom-format ${format}`)).stdout)
  const [bom, npmBom] = [await bill(box, "cyclonedx"), await theirs("cyclonedx")]
  expect([bom.metadata.component, bom.components]).toEqual([npmBom.metadata.component, npmBom.components])
  const graphOf = ({ dependencies }) => dependencies.map(({ ref, dependsOn }) => [ref, dependsOn.sort()])
  expect(graphOf(bom)).toEqual(graphOf(npmBom))
  const [document, npmDocument] = [await bill(box, "spdx"), await theirs("spdx")]
  expect(document.packages).toEqual(npmDocument.packages)
  expect(sorted(document.relationships)).toEqual(sorted(npmDocument.relationships))
})

test("the selection and omit narrow it, keeping what production shares with a tool, and a gap fails it", async ({
  box
}) => {
  await installed(box)
  box.remove("node_modules/host")
  expect((await bill(box, "cyclonedx --filter a --omit=dev")).components.map(({ name }) => name)).toEqual(["leaf", "a"])
  const { error } = await command(box, "sbom --sbom-format spdx")
  expect(error).toMatchObject({ code: "ESBOMPROBLEMS", message: "missing: host@^1, required by @kit/tool@1.0.0" })
  expect((await bill(box, "spdx --package-lock-only")).packages).toHaveLength(7)
})

async function installedOddly(box) {
  await box.registry.publish({
    "a.b@1.0.0": { license: "UNLICENSED", homepage: "not an address", author: 7 },
    "@a/b@1.0.0": {
      licenses: [{ type: "MIT" }, { type: "ISC" }],
      repository: { url: "https://user:secret@example.com/b.git" }
    },
    "under_score@1.0.0": { license: "GPL-2.0+", bugs: "bugs@example.com" }
  })
  box.monorepo({ app: { version: undefined, dependencies: { "a.b": "1", "@a/b": "1", nick: "npm:under_score@1" } } })
  await succeed(box, "install --install-strategy linked")
}

test("odd manifests still fit CycloneDX's schema and SPDX's identifiers", async ({ box }) => {
  await installedOddly(box)
  const bom = await bill(box, "cyclonedx --sbom-type application")
  expect(await cyclonedxFaults(bom)).toBeNull()
  expect(await cyclonedxFaults({ ...bom, components: [{ name: "typeless" }] })).not.toBeNull()
  expect(JSON.stringify(bom)).not.toContain("secret")
  const document = await bill(box, "spdx")
  const ids = document.packages.map(({ SPDXID }) => SPDXID)
  expect(new Set(ids.filter((id) => /^SPDXRef-[a-zA-Z\d.-]+$/.test(id))).size).toBe(5)
})

const hasSpdxTools = spawnSync("sh", ["-c", "command -v pyspdxtools"]).status === 0

test.runIf(hasSpdxTools).for([installed, installedOddly])(
  "SPDX's own validator accepts document %#",
  async (prepare, { box }) => {
    await prepare(box)
    // The validator takes only host names that end in a top-level domain.
    const document = JSON.parse(JSON.stringify(await bill(box, "spdx")).replaceAll("127.0.0.1", "example.com"))
    box.write({ "good.spdx.json": document, "bad.spdx.json": { ...document, packages: document.packages.slice(1) } })
    await box.run("-i good.spdx.json", { program: ["pyspdxtools"] })
    expect((await box.fails("-i bad.spdx.json", { program: ["pyspdxtools"] })).stderr).toContain("invalid")
  }
)

import npa from "npm-package-arg"
import { expect, test } from "vitest"
import { parseArgument, parseSpec } from "../../src/model/spec.ts"

const names = ["a", "0", "left-pad", "x-", "@scope/name", "http", "Upper", "lodash.get", "under_score"]
const requests = names.flatMap((name) =>
  ["", "@1.2.3", "@^1.2.3", "@~0.0.1", "@^1.2", "@>=1.0.0", "@1.2.3-rc.1", "@next"].map((selector) => name + selector)
)

const asRegistrySpec = ({ type, name, fetchSpec }) => ({
  kind: type === "tag" ? "tag" : "range",
  name,
  selector: fetchSpec || "*"
})

test("a request for a registry package is read as npm reads it", () => {
  for (const request of requests) {
    const parsed = npa(request)
    const text = request === parsed.name ? "" : parsed.rawSpec
    expect(parseArgument(request, "/")).toEqual({ name: parsed.name, text, spec: asRegistrySpec(parsed) })
  }
})

test("so is an alias", () => {
  for (const request of requests) {
    expect(parseSpec("key", `npm:${request}`, "/")).toEqual(
      asRegistrySpec(npa.resolve("key", `npm:${request}`).subSpec)
    )
  }
})

test("so is a dependency's range or tag", () => {
  const texts = ["", " 1.x ", "^1.0.0-beta.2", "1.0.0+build", "^7 || ^8.0.0-0", "1 - 2", "1 junk", "x", "x-ray", "2fa"]
  for (const text of texts) expect(parseSpec("key", text, "/")).toEqual(asRegistrySpec(npa.resolve("key", text)))
  expect(parseSpec("key", "1.0.0-a.TGZ", "/").kind).toBe("tarball")
})

test("what only looks like a name is not taken for one", () => {
  expect(parseArgument("pkg.tgz", "/").spec.kind).toBe("tarball")
  expect(parseArgument("user/repo", "/").spec.kind).toBe("git")
  expect(() => parseSpec("bad name", "npm:a@1.0.0", "/")).toThrow(/not a valid dependency/)
})

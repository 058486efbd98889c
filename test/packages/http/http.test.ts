import { gzipSync } from "node:zlib"
import { describe, expect } from "vitest"
import { editLock, leafProject, mustInstall, refusalOf } from "../../support/faults.ts"
import { test } from "../../support/test.ts"

const tarballPath = "leaf/-/leaf-1.0.0.tgz"

/** Gives each of these answers once, in order, for a path, and then the true one. */
function answerFirst(box, path, ...answers) {
  box.registry.intercept = (request, response) => {
    const answer = request.path === path && answers.shift()
    if (answer) answer(response)
    return Boolean(answer)
  }
}
const status = (code, headers) => (response) => response.writeHead(code, headers).end()
const cut = (response) => response.writeHead(200, { "content-length": 999 }).write("x", () => response.destroy())
const stall = (response) => response.writeHead(200).write("x")
const page = (response) => response.writeHead(200, { "content-type": "text/html" }).end("<html>Log in</html>")
const asked = (box, path) => box.registry.requests.filter((request) => request.path === path).length

describe("retries", () => {
  const faults = {
    408: status(408),
    429: status(429),
    500: status(500),
    503: status(503),
    "a reset": (response) => response.destroy(),
    "a cut body": cut,
    "a cut chunked body": (response) => response.writeHead(200).write("x", () => response.destroy())
  }
  for (const [name, fault] of Object.entries(faults)) {
    test.for(["leaf", tarballPath])(`gets %s after ${name}, twice`, async (path, { box }) => {
      await leafProject(box)
      answerFirst(box, path, fault, fault)
      await mustInstall(box)
      expect(asked(box, path)).toBe(3)
    })
  }

  test("gives up after fetch-retries, and leaves nothing behind", async ({ box }) => {
    await leafProject(box)
    answerFirst(box, "leaf", ...Array(9).fill(status(502)))
    expect(await refusalOf(box, {}, { "fetch-retries": 3 })).toMatchObject({
      code: "E502",
      url: `${box.registry.url}leaf`
    })
    expect(asked(box, "leaf")).toBe(4)
    expect([box.exists("node_modules"), box.exists("package-lock.json")]).toEqual([false, false])
  })

  test("does not repeat a 404", async ({ box }) => {
    box.write({ "package.json": { dependencies: { leaf: "1" } } })
    expect(await refusalOf(box)).toMatchObject({ code: "E404" })
    expect(asked(box, "leaf")).toBe(1)
  })

  test.for(["0", new Date(0).toUTCString()])(
    "lets Retry-After: %s replace an hour's backoff",
    async (wish, { box }) => {
      await leafProject(box)
      answerFirst(box, "leaf", status(429, { "retry-after": wish }))
      await mustInstall(box, {}, { "fetch-retry-mintimeout": 3_600_000, "fetch-retry-maxtimeout": 3_600_000 })
      expect(asked(box, "leaf")).toBe(2)
    }
  )

  test("waits as long as Retry-After asks", async ({ box }) => {
    await leafProject(box)
    let opensAt: number | undefined
    box.registry.intercept = (_, response) => {
      opensAt ??= Date.now() + 900
      return Date.now() < opensAt && status(503, { "retry-after": "1" })(response)
    }
    await mustInstall(box)
    expect(asked(box, "leaf")).toBe(2)
  })

  test.for([() => {}, stall])("ends a stalled download, and names the setting", async (fault, { box }) => {
    await leafProject(box)
    await mustInstall(box, {}, { "package-lock-only": true })
    answerFirst(box, tarballPath, fault, fault)
    const error = await refusalOf(box, {}, { "fetch-timeout": 150, "fetch-retries": 1 })
    expect(error).toMatchObject({ code: "ETIMEDOUT", message: expect.stringContaining("fetch-timeout") })
  })

  test("downloads again what was spoiled on the way", async ({ box }) => {
    await leafProject(box)
    answerFirst(box, tarballPath, (response) => response.end("spoiled"))
    await mustInstall(box)
    expect(box.versionOf(".", "leaf")).toBe("1.0.0")
  })
})

describe("wrong answers", () => {
  test.for(["leaf", tarballPath])("says that %s was an HTML page, and does not keep it", async (path, { box }) => {
    await leafProject(box)
    answerFirst(box, path, page, page)
    expect(await refusalOf(box, {}, { "fetch-retries": 0 })).toMatchObject({
      message: expect.stringContaining("an HTML page"),
      url: box.registry.url + path
    })
    answerFirst(box, path)
    await mustInstall(box)
  })

  test.for([
    ["a loop", "/leaf", "EMAXREDIRECT"],
    ["a file", "file:///leaf", "EINVALIDURL"]
  ])("refuses a redirect to %s", async ([, location, code], { box }) => {
    await leafProject(box)
    box.registry.intercept = (_, response) => status(302, { location })(response)
    expect(await refusalOf(box)).toMatchObject({ code })
  })

  test.for([status(503), page, cut])(
    "never drops an optional package from the lockfile over a mishap",
    async (fault, { box }) => {
      box.write({ "package.json": { optionalDependencies: { leaf: "1" } } })
      answerFirst(box, "leaf", fault, fault, fault)
      await refusalOf(box)
      expect(box.exists("package-lock.json")).toBe(false)
    }
  )

  test("names the setting when the registry is no URL", async ({ box }) => {
    await leafProject(box)
    expect(await refusalOf(box, {}, { registry: "nonsense" })).toMatchObject({
      code: "EINVALIDURL",
      hint: expect.stringContaining("registry")
    })
  })
})

describe("cached metadata", () => {
  function serveWith(box, headers, isUnchanged = (_headers) => false) {
    box.registry.intercept = (request, response) => {
      if (request.path !== "leaf") return false
      if (isUnchanged(request.headers)) return status(304)(response)
      const body = gzipSync(JSON.stringify(box.registry.packuments.get("leaf")))
      return response.writeHead(200, { "content-encoding": "gzip", ...headers }).end(body)
    }
  }
  async function resolveAgain(box, settings) {
    box.remove("package-lock.json")
    box.registry.requests.length = 0
    return mustInstall(box, {}, settings)
  }

  test.for([
    ["etag", "if-none-match", '"one"'],
    ["last-modified", "if-modified-since", new Date(0).toUTCString()]
  ])("is revalidated by %s", async ([given, sent, value], { box }) => {
    await leafProject(box)
    serveWith(box, { [given]: value }, (headers) => headers[sent] === value)
    await mustInstall(box)
    await resolveAgain(box)
    expect(box.registry.requests.map(({ headers }) => headers[sent])).toEqual([value])
    expect(box.locked()["node_modules/leaf"].version).toBe("1.0.0")
  })

  test("is trusted for max-age, unless prefer-online", async ({ box }) => {
    await leafProject(box)
    serveWith(box, { "cache-control": "public, max-age=300" })
    await mustInstall(box)
    await resolveAgain(box)
    expect(box.registry.takeRequests()).toEqual([])
    await resolveAgain(box, { "prefer-online": true })
    expect(box.registry.takeRequests()).toEqual(["leaf"])
  })

  test.for([{}, { "prefer-offline": true }])(
    "is fetched again when it lacks the version, under %o",
    async (settings, { box }) => {
      await leafProject(box)
      serveWith(box, { "cache-control": "max-age=300" })
      await mustInstall(box)
      await box.registry.publish({ "leaf@2.0.0": {} })
      await mustInstall(box, { add: ["leaf@2"] }, settings)
      expect(box.versionOf(".", "leaf")).toBe("2.0.0")
    }
  )

  test("stands in for a registry that is down, with a warning", async ({ box }) => {
    await leafProject(box)
    await mustInstall(box)
    box.registry.intercept = (_, response) => status(503)(response)
    expect((await resolveAgain(box)).warnings).toEqual([expect.stringContaining("cached metadata")])
  })

  test("is abbreviated where only an address is needed", async ({ box }) => {
    await leafProject(box)
    await mustInstall(box, {}, { "package-lock-only": true, cache: box.path("../other") })
    editLock(box, (entries) =>
      Object.assign(entries["node_modules/leaf"], { resolved: undefined, integrity: undefined })
    )
    box.registry.requests.length = 0
    await mustInstall(box, { frozen: true })
    expect(box.registry.requests[0].headers.accept).toContain("application/vnd.npm.install-v1+json")
  })

  test("that a registry gives only abbreviated still locks the license", async ({ box }) => {
    await leafProject(box, { license: "MIT" })
    delete box.registry.packuments.get("leaf").versions["1.0.0"].license
    serveWith(box, { "content-type": "application/vnd.npm.install-v1+json" })
    await mustInstall(box)
    expect(box.locked()["node_modules/leaf"].license).toBe("MIT")
  })
})

describe("replace-registry-host", () => {
  test.for([
    ["always", true],
    ["127.0.0.1", true],
    ["never", false],
    ["npmjs", false]
  ])("%s", async ([rule, isReplaced], { box }) => {
    const mirror = await box.addRegistry()
    await leafProject(box)
    mirror.tarballs.set(`mirror/${tarballPath}`, box.registry.tarballs.get(tarballPath))
    await mustInstall(box, {}, { "package-lock-only": true })
    const lock = box.read("package-lock.json")
    await mustInstall(box, {}, { registry: `${mirror.url}mirror`, "replace-registry-host": rule })
    expect([mirror.requests.length, asked(box, tarballPath)]).toEqual(isReplaced ? [1, 0] : [0, 1])
    expect(box.read("package-lock.json")).toBe(lock)
  })
})

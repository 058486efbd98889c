import { expect } from "vitest"
import { test } from "../../support/test.ts"
import { acceptUploads } from "../../support/uploads.ts"
import { answerFirst, jwtOf, publishAll, reply, statuses } from "./publishing.ts"
import { startSigstore } from "./sigstore.ts"
import { trustPublisher } from "./trusted.ts"

const idToken = jwtOf({ aud: "npm:127.0.0.1", project_visibility: "public" })
const bundleOf = ({ document }) =>
  Object.entries(document._attachments).find(([name]) => name.endsWith(".sigstore"))?.[1].data

test.for(["GITLAB_CI", "CIRCLECI"])(
  "under %s a traded token serves its own package alone",
  async (provider, { box }) => {
    const uploads = acceptUploads(box)
    const tokens = trustPublisher(box.registry, ["a"])
    const login = box.read(".npmrc")
    const env = { [provider]: "true", NPM_ID_TOKEN: idToken }
    box.monorepo({ a: {}, b: {} })
    box.remove(".npmrc")
    expect((await publishAll(box, {}, { env })).error).toMatchObject({
      code: "ENEEDAUTH",
      hint: expect.stringContaining("404")
    })
    box.write({ ".npmrc": login })
    await publishAll(box, {}, { env })
    expect(tokens).toEqual(["Bearer traded-a", "Bearer publisher"])
    expect(uploads.map(bundleOf)).toEqual([undefined, undefined])
  }
)

test("a private package's versions are read with the traded token", async ({ box }) => {
  acceptUploads(box)
  trustPublisher(box.registry, ["a"])
  answerFirst(box.registry, ({ headers }, response) => !headers.authorization && reply(response, 404))
  box.remove(".npmrc")
  box.monorepo({ a: {} })
  const env = { CIRCLECI: "true", NPM_ID_TOKEN: idToken }
  expect(statuses(await publishAll(box, {}, { env }))).toEqual(["a published"])
  expect(statuses(await publishAll(box, {}, { env }))).toEqual(["a already-published"])
})

test.for([
  ["a private repository", "private", {}],
  ["provenance=false", "public", { publishConfig: { provenance: false } }]
])("nothing is signed unasked with %s", async ([, visibility, fields], { box }) => {
  const uploads = acceptUploads(box)
  const tokens = trustPublisher(box.registry, ["a"])
  const { env, server } = await startSigstore(box, visibility)
  box.monorepo({ a: fields })
  await publishAll(box, {}, { env })
  expect([tokens, uploads.map(bundleOf), server.takeRequests()]).toEqual([
    ["Bearer traded-a"],
    [undefined],
    ["id-token"]
  ])
})

test("provenance that is asked for is never left out", async ({ box }) => {
  const uploads = acceptUploads(box)
  const { env, server } = await startSigstore(box)
  box.monorepo({ a: {} })
  expect((await publishAll(box, { provenance: true }, { env })).error.message).toMatch(/new or private/)
  const settings = { provenance: true, access: "public" }
  expect((await publishAll(box, settings, { env: { GITHUB_ACTIONS: "true" } })).error.message).toMatch(
    /id-token: write/
  )
  answerFirst(server, ({ path }, response) => path.endsWith("entries") && reply(response, 400))
  expect((await publishAll(box, settings, { env })).value[0].error.code).toBe("EPROVENANCE")
  expect(uploads).toEqual([])
})

test("on GitLab the statement names the job and holds none of its secrets", async ({ box }) => {
  const uploads = acceptUploads(box)
  trustPublisher(box.registry, ["a"])
  await startSigstore(box)
  box.monorepo({ a: {} })
  const job = { CI_PROJECT_URL: "https://git.example.com/kit", CI_COMMIT_SHA: "c0ffee", CI_JOB_TOKEN: "job-secret" }
  const env = { GITLAB_CI: "true", NPM_ID_TOKEN: idToken, SIGSTORE_ID_TOKEN: jwtOf({ sub: "kit" }), ...job }
  await publishAll(box, {}, { env })
  const statement = Buffer.from(JSON.parse(bundleOf(uploads[0])).dsseEnvelope.payload, "base64").toString()
  expect(JSON.parse(statement).predicate.materials).toEqual([
    { uri: `git+${job.CI_PROJECT_URL}`, digest: { sha1: "c0ffee" } }
  ])
  expect(statement).not.toContain("job-secret")
})

test("a provenance-file that is damaged or about other bytes is refused", async ({ box }) => {
  const uploads = acceptUploads(box)
  const { env } = await startSigstore(box)
  box.monorepo({ a: {} })
  await publishAll(box, { provenance: true, access: "public" }, { env })
  const bundle = JSON.parse(bundleOf(uploads.pop()))
  box.registry.packuments.clear()
  const errorFor = async (content) => {
    box.write({ "bundle.json": content })
    return (await publishAll(box, { "provenance-file": "bundle.json" })).error
  }
  expect(await errorFor(bundle)).toBeUndefined()
  expect(bundleOf(uploads.pop())).toBe(JSON.stringify(bundle))
  box.registry.packuments.clear()
  const signatures = [{ sig: btoa("damaged") }]
  const damaged = await errorFor({ ...bundle, dsseEnvelope: { ...bundle.dsseEnvelope, signatures } })
  expect(damaged).toMatchObject({ code: "EPROVENANCE", message: expect.stringContaining("signature") })
  expect((await errorFor("{")).file).toContain("bundle.json")
  expect((await errorFor({})).message).toMatch(/one subject/)
  box.write({ "packages/a/index.js": "" })
  expect((await errorFor(bundle)).message).toMatch(/another hash/)
  expect(uploads).toEqual([])
})

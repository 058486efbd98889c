import { createHash } from "node:crypto"
import { verify } from "sigstore"
import { expect } from "vitest"
import { test } from "../../support/test.ts"
import { acceptUploads } from "../../support/uploads.ts"
import { startSigstore } from "./sigstore.ts"
import { trustPublisher } from "./trusted.ts"

test("a job with no token publishes with provenance that verifies, and that serves as a provenance-file", async ({
  box
}) => {
  const uploads = acceptUploads(box)
  const login = box.read(".npmrc")
  box.remove(".npmrc")
  trustPublisher(box.registry, ["@kit/core"])
  const { env, trust } = await startSigstore(box)
  box.monorepo({ core: { name: "@kit/core" } })
  const { stdout, stderr } = await box.run("publish --ws --loglevel silly", { env })
  expect(stdout + stderr).not.toMatch(/traded-|job-secret|eyJ/)

  const [{ document, bytes }] = uploads
  const { data, content_type } = document._attachments["@kit/core-1.0.0.sigstore"]
  const bundle = JSON.parse(data)
  expect(content_type).toBe(bundle.mediaType)
  await verify(bundle, trust)
  const statement = JSON.parse(Buffer.from(bundle.dsseEnvelope.payload, "base64"))
  const sha512 = createHash("sha512").update(bytes).digest("hex")
  expect(statement.subject).toEqual([{ name: "pkg:npm/%40kit/core@1.0.0", digest: { sha512 } }])
  expect(statement.predicate.buildDefinition.externalParameters.workflow).toEqual({
    repository: "https://git.example.com/team/kit",
    path: ".github/workflows/release.yml",
    ref: "refs/tags/kit@1"
  })

  box.registry.packuments.clear()
  box.write({ ".npmrc": login, "../bundle.json": data })
  await box.run("publish --ws --provenance-file ../bundle.json")
  expect(uploads[1].document._attachments["@kit/core-1.0.0.sigstore"].data).toBe(data)
})

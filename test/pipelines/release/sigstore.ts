import { createHash, generateKeyPairSync } from "node:crypto"
// Not from these packages' entries, which load nock and so patch every request of the process.
import { fulcioHandler, initializeCA, initializeCTLog } from "@sigstore/mock/dist/fulcio/index.js"
import { initializeTLog, rekorHandler } from "@sigstore/mock/dist/rekor/index.js"
import { tufHandlers } from "@tufjs/repo-mock/dist/handler.js"
import { initializeTUFRepo } from "@tufjs/repo-mock/dist/repo.js"
import { jwtOf, reply } from "./publishing.ts"

const base64 = (bytes) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString("base64")
const validFor = { start: "2020-01-01T00:00:00Z" }

const logOf = (baseUrl, publicKey) => ({
  baseUrl,
  hashAlgorithm: "SHA2_256",
  publicKey: { rawBytes: base64(publicKey), keyDetails: "PKIX_ECDSA_P256_SHA_256", validFor },
  logId: { keyId: createHash("sha256").update(publicKey).digest("base64") }
})

/** Rekor logs an envelope's hashes and signatures, where the mock would log the proposal as it came. */
function entryOf({ apiVersion, kind, spec }) {
  const { envelope, verifiers } = spec.proposedContent
  const { payload, signatures } = JSON.parse(envelope)
  const hashOf = (bytes) => ({ algorithm: "sha256", value: createHash("sha256").update(bytes).digest("hex") })
  const hashes = { envelopeHash: hashOf(envelope), payloadHash: hashOf(Buffer.from(payload, "base64")) }
  const signed = signatures.map(({ sig }) => ({ signature: sig, verifier: verifiers[0] }))
  return { apiVersion, kind, spec: { ...hashes, signatures: signed } }
}

/**
 * Serves Sigstore's mock authority, log and trust root on loopback, with an issuer of id tokens like GitHub's, and
 * points the sandbox at them. Gives the variables of a job, and the options with which the library verifies.
 */
export async function startSigstore(box, visibility = "public") {
  const server = await box.addRegistry()
  const url = server.url.slice(0, -1)
  const keys = generateKeyPairSync("ec", { namedCurve: "prime256v1" })
  const certificateLog = await initializeCTLog(keys)
  const [authority, log] = [await initializeCA(keys, certificateLog), await initializeTLog(url, keys)]
  const certChain = { certificates: [{ rawBytes: base64(authority.rootCertificate) }] }
  const trustedRoot = {
    mediaType: "application/vnd.dev.sigstore.trustedroot+json;version=0.1",
    certificateAuthorities: [{ uri: url, certChain, validFor }],
    tlogs: [logOf(url, log.publicKey)],
    ctlogs: [logOf(url, certificateLog.publicKey)]
  }
  const repository = initializeTUFRepo([{ name: "trusted_root.json", content: JSON.stringify(trustedRoot) }])
  const handlers = [
    fulcioHandler(authority),
    rekorHandler({ log: (proposed) => log.log(entryOf(proposed)) }),
    ...tufHandlers(repository, { metadataPathPrefix: "" })
  ]
  server.intercept = async ({ path, headers, body }, response) => {
    if (path === "id-token") {
      const aud = new URL(response.req.url, url).searchParams.get("audience")
      const value = jwtOf({ aud, sub: "repo:team/kit", iss: url, repository_visibility: visibility })
      return reply(response, headers.authorization === "Bearer job-secret" ? 200 : 403, { value })
    }
    const answer = await handlers.find((handler) => handler.path === `/${path}`)?.fn(body.toString())
    return answer && response.writeHead(answer.statusCode, { "content-type": "application/json" }).end(answer.response)
  }
  const tufRootPath = box.path("../root.json")
  box.write({
    "../root.json": repository.rootMeta.toJSON(),
    "../home/.npmrc": `${box.read("../home/.npmrc")}fulcio-url=${url}\nrekor-url=${url}\ntuf-mirror=${url}\ntuf-root=${tufRootPath}\n`
  })
  const env = {
    GITHUB_ACTIONS: "true",
    ACTIONS_ID_TOKEN_REQUEST_URL: `${url}/id-token?run=1`,
    ACTIONS_ID_TOKEN_REQUEST_TOKEN: "job-secret",
    GITHUB_SERVER_URL: "https://git.example.com",
    GITHUB_REPOSITORY: "team/kit",
    GITHUB_WORKFLOW_REF: "team/kit/.github/workflows/release.yml@refs/tags/kit@1",
    GITHUB_REF: "refs/tags/kit@1",
    GITHUB_SHA: "c0ffee"
  }
  return { server, env, trust: { tufMirrorURL: url, tufRootPath, tufCachePath: box.path("../trust") } }
}

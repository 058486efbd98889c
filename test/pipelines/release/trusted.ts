import { answerFirst, reply } from "./publishing.ts"

/** Lets a registry trade id tokens for these public packages. Its uploads then record whose token they came with. */
export function trustPublisher(registry, names) {
  const tokens = []
  answerFirst(registry, (request, response) => {
    const { method, path, headers } = request
    const [, traded] = /^-\/npm\/v1\/oidc\/token\/exchange\/package\/(.*)/.exec(path) ?? []
    if (traded) {
      const { aud } = JSON.parse(Buffer.from(headers.authorization.split(".")[1], "base64url"))
      const isTrusted = method === "POST" && aud === "npm:127.0.0.1" && names.includes(traded)
      return isTrusted
        ? reply(response, 201, { token: `traded-${traded}` })
        : reply(response, 404, { error: "unknown" })
    }
    if (names.some((name) => path === `-/package/${name}/visibility`)) return reply(response, 200, { public: true })
    if (method !== "PUT") return false
    tokens.push(headers.authorization)
    if (headers.authorization === `Bearer traded-${path}`) headers.authorization = "Bearer publisher"
    return false
  })
  return tokens
}

import { publish } from "../../../src/pipelines/release/publish.ts"
import { inProject } from "../../support/running.ts"

/** `publish --ws` in this process. */
export const publishAll = (box, settings = {}, { env = {}, ...options } = {}) =>
  inProject(box, (project) => publish(project, options), { settings: { workspaces: true, ...settings }, env })

export const statuses = ({ value }) => value.map(({ name, status }) => `${name} ${status}`)

export const reply = (response, status, body = {}, headers = {}) =>
  response.writeHead(status, { "content-type": "application/json", ...headers }).end(JSON.stringify(body))

/** Lets `handle` answer a server's requests first. What it leaves goes on to the earlier handler. */
export function answerFirst(server, handle) {
  const rest = server.intercept
  server.intercept = async (request, response) => (await handle(request, response)) || rest(request, response)
}

export const jwtOf = (claims) =>
  [{ alg: "none" }, claims, "unsigned"].map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".")

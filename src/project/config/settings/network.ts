import { defaultUrl } from "registry-url"
import { list, number, path, text, toggle } from "../definition.ts"

export const networkSettings = {
  registry: text("The registry for names whose scope has none of its own.", defaultUrl),
  "replace-registry-host": text(
    "Which host in locked URLs stands for the configured registry: npmjs, never, always, a host name, or a URL.",
    "npmjs"
  ),
  offline: toggle("Never use the network.", false),
  "prefer-offline": toggle("Use cached metadata however old it is.", false),
  "prefer-online": toggle("Revalidate cached metadata however fresh it is.", false),
  proxy: text("The proxy for all requests."),
  "https-proxy": text("The proxy for all requests; beats proxy."),
  noproxy: list("Domains that are reached without the proxy."),
  cafile: path("A file of certificates that replace the trusted roots."),
  ca: list("Certificates that replace the trusted roots."),
  cert: text("A client certificate."),
  key: text("The client certificate's key."),
  "strict-ssl": toggle("Verify the server's certificate.", true),
  maxsockets: number("Connections per origin.", 64),
  "fetch-retries": number("How often a failed request is tried again.", 2),
  "fetch-retry-factor": number("How much longer each wait between tries is than the last.", 10),
  "fetch-retry-mintimeout": number("The first wait between tries, in milliseconds.", 1000),
  "fetch-retry-maxtimeout": number("The longest wait between tries, in milliseconds.", 60_000),
  "fetch-timeout": number("How long a request may stay silent, in milliseconds; 0 for ever.", 60_000),
  git: text("The git program.", "git")
}

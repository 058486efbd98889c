import type { ErrorFacts } from "../../src/model/errors.ts"
import type { Terminal } from "./terminal.ts"
import { sanitize } from "./text.ts"

export function renderFailure(terminal: Terminal, failure: ErrorFacts, json: boolean): void {
  const { code, message, file, url, chain = [], hint } = failure
  const facts = [
    ["file", file],
    ["url", url],
    ["needed by", chain.join(" > ")],
    ["hint", hint]
  ].flatMap(([label, value]) => (value ? [{ label: `${label}:`, value: sanitize(value) }] : []))
  const { paint } = terminal
  terminal.log("error", `${paint("red", `error ${code}`)} ${sanitize(message).replaceAll("\n", "\n  ")}`)
  for (const { label, value } of facts) terminal.log("error", `  ${paint("dim", label)} ${value}`)
  if (!json) return
  const detail = facts.map(({ label, value }) => `${label} ${value}`).join("\n")
  terminal.printJson({ error: { code, summary: sanitize(message), detail } })
}

import { expect, test } from "vitest"
import { parseArguments } from "../../../cli/arguments/parse.ts"
import { complete } from "../../../cli/help/complete.ts"
import { commandPage, overview, renderPage } from "../../../cli/help/pages.ts"
import { findTopic, flagOf, topics } from "../../../cli/help/topics.ts"

test("every command is listed, and its page has its flags and examples", () => {
  const listing = renderPage(overview(), false)
  for (const topic of topics) {
    const page = renderPage(commandPage(topic), false)
    expect(listing).toContain(`\n  ${topic.name} `)
    expect(page).toContain(`Examples\n  ws-effect `)
    for (const setting of topic.settings) expect(page).toContain(flagOf(setting))
  }
})

test("every example parses, and no two commands share a word", () => {
  for (const topic of topics) {
    for (const word of [topic.name, ...topic.aliases]) expect(findTopic(word), word).toBe(topic)
    for (const [line] of topic.examples) {
      const { words } = parseArguments(line.match(/"[^"]*"|'[^']*'|\S+/g))
      expect(findTopic(words[0]), line).toBeDefined()
    }
  }
})

const project = {
  root: { manifest: {} },
  workspaces: [{ name: "@s/web", location: "apps/web", groups: ["apps"], manifest: {} }]
}

test.each([
  ["conf", ["config"]],
  ["--json conf", ["config"]],
  ["help comp", ["completion"]],
  ["config ", ["get", "set", "delete", "list"]],
  ["c get save-ex", ["save-exact"]],
  ["config --lo", ["--location", "--long", "--loglevel"]],
  ["config --location ", ["user", "project", "global"]],
  ["workspaces -w ", ["@s/web"]],
  ["workspaces --group=a", ["--group=apps"]],
  ["workspaces -- ", []],
  ["--dry-rn ", []]
])("completes '%s'", (line, expected) => {
  expect(complete(line.split(" "), project).map(([word]) => word)).toEqual(expected)
})

import { defaultUrl } from "registry-url"
import { expect, test } from "vitest"
import { commandsPage, settingsPage } from "../../../cli/help/manual.ts"

test.each([
  ["commands", commandsPage],
  ["settings", settingsPage]
])("docs/%s.md is current; npm run docs rewrites it", async (name, page) => {
  expect(page()).not.toContain(new URL(defaultUrl).host)
  await expect(page()).toMatchFileSnapshot(`../../../docs/${name}.md`)
})

// Builds dist/. With --no-types it leaves out the declarations, which take most of the time.
import { mkdirSync, rmSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { bundles } from "./build/bundles.mjs"
import { declarations } from "./build/declarations.mjs"
import { notices } from "./build/notices.mjs"

const { files, inputs } = await bundles()
const types = process.argv.includes("--no-types") ? [] : declarations()

rmSync("dist", { recursive: true, force: true })
for (const [name, text] of [...files, ...types, ["LICENSES.md", notices(inputs)]]) {
  const path = join("dist", name)
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, text, { mode: text.startsWith("#!") ? 0o755 : 0o644 })
}

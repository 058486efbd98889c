// Compares random projects' lockfiles with npm's. Node 20 cannot run TypeScript, so the program is bundled first.
import { build } from "esbuild"

const outfile = "node_modules/.cache/compare.mjs"
await build({
  entryPoints: ["scripts/compare/main.ts"],
  bundle: true,
  packages: "external",
  platform: "node",
  format: "esm",
  outfile
})
await import(`../${outfile}`)

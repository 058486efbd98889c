import { build } from "esbuild"

await build({
  entryPoints: { "ws-effect": "cli/main.ts" },
  outdir: "dist",
  outExtension: { ".js": ".cjs" },
  bundle: true,
  platform: "node",
  target: "node20.19",
  format: "cjs",
  mainFields: ["module", "main"],
  logLevel: "warning"
})

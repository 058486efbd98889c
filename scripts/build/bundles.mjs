import { createHash } from "node:crypto"
import { basename, join } from "node:path"
import { build, transform } from "esbuild"
import { withDeferredImports } from "./deferred-imports.mjs"
import { oneCore } from "./one-core.mjs"
import { withPlainExports } from "./plain-exports.mjs"

/** It builds tables as it loads that only its formatter needs, and does not say that they can be dropped. */
const jsoncWithoutSideEffects = {
  name: "jsonc-without-side-effects",
  setup: ({ onResolve }) =>
    onResolve({ filter: /^\.\/string-intern$/ }, ({ path, resolveDir }) => ({
      path: join(resolveDir, `${path}.js`),
      sideEffects: false
    }))
}

/** The largest library is bundled once, by itself, for the command line and the library to share. */
const sigstoreApart = {
  name: "sigstore-apart",
  setup: ({ onResolve }) =>
    onResolve({ filter: /^\.\/sigstore\.ts$/ }, () => ({ path: "../sigstore.cjs", external: true }))
}

const shared = {
  bundle: true,
  platform: "node",
  target: "node20.19",
  // Libraries that offer both are bundled from their ES modules, from which unused code can be dropped.
  mainFields: ["module", "main"],
  plugins: [jsoncWithoutSideEffects, sigstoreApart],
  minifySyntax: true,
  legalComments: "none",
  logLevel: "warning",
  metafile: true,
  write: false
}
const withoutImportCalls = { "dynamic-import": false }

const textsOf = ({ outputFiles }) => outputFiles.map(({ path, text }) => [basename(path), text])
const inFolder = (folder, files) => files.map(([name, text]) => [join(folder, name), text])

async function forLoader(name, text) {
  const { code } = await transform(withDeferredImports(text), { minifyWhitespace: true, lineLimit: 400 })
  if (/[^\0-\x7f]/.test(code)) throw new Error(`${name} is not ASCII, which the loader counts on`)
  return code
}

const standIns = {
  MODULE_URL: 'require("node:url").pathToFileURL(__filename).href',
  // Node loads a dozen modules when `performance` is first named, as Effect does at once, and only its clock is used.
  PROCESS_CLOCK: "{ now: () => process.uptime() * 1000 }"
}

/**
 * The command line, as CommonJS chunks that cli/compile-cache.ts can load, so that a command reads only its own
 * code. esbuild splits only ES modules, so each chunk is converted afterwards.
 */
async function commandLine() {
  const entry = "cli/program.ts"
  const options = {
    ...shared,
    entryPoints: [entry],
    outdir: "cli",
    format: "esm",
    splitting: true,
    outExtension: { ".js": ".cjs" },
    define: { "import.meta.url": "MODULE_URL", performance: "PROCESS_CLOCK" }
  }
  const { metafile } = await build(options)
  const result = await build({ ...options, plugins: [...shared.plugins, oneCore(entry, metafile)] })
  const convert = async ([name, text]) => {
    const asCommonJs = { format: "cjs", platform: "node", supported: withoutImportCalls }
    const converted = await transform(withPlainExports(text), asCommonJs)
    const code = await forLoader(name, converted.code)
    const used = Object.entries(standIns).filter(([constant]) => code.includes(constant))
    return [name, `"use strict";${used.map(([constant, value]) => `const ${constant} = ${value};`).join("")}${code}`]
  }
  return { ...result, files: inFolder("cli", await Promise.all(textsOf(result).map(convert))) }
}

async function single(entry, name, options = {}) {
  const result = await build({
    ...shared,
    entryPoints: [entry],
    outfile: name,
    format: "cjs",
    supported: withoutImportCalls,
    ...options
  })
  return { ...result, files: textsOf(result) }
}

async function launcher(id) {
  const result = await single("cli/launch.ts", "launch.cjs", { define: { BUILD_ID: JSON.stringify(id) } })
  return { ...result, files: result.files.map(([name, text]) => [name, withDeferredImports(text)]) }
}

/** Leaves the rest of the start-up out of the entry, which is all that an install with nothing to do compiles. */
const launchApart = {
  name: "launch-apart",
  setup: ({ onResolve }) => onResolve({ filter: /\/launch\.ts$/ }, () => ({ path: "./launch.cjs", external: true }))
}

/** The library, as ES modules that share the embedder's `effect`. */
async function library() {
  const result = await build({
    ...shared,
    entryPoints: ["src/index.ts", "src/promises.ts"],
    outdir: "lib",
    format: "esm",
    splitting: true,
    external: ["effect", "effect/*"],
    // The CommonJS libraries in the bundle require Node's own modules.
    banner: {
      js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);'
    }
  })
  return { ...result, files: inFolder("lib", textsOf(result)) }
}

/** Every bundled file as `[path in dist, text]`, and the source files that went into them. */
export async function bundles() {
  const parts = await Promise.all([commandLine(), library(), single("src/packages/workers/worker.ts", "worker.cjs")])
  const id = createHash("sha256").update(JSON.stringify(parts[0].files)).digest("hex").slice(0, 16)
  parts.push(await launcher(id))
  // Its HTTP client would take along tables of legacy character sets, which are optional and never used.
  const lean = { plugins: [], minify: true, lineLimit: 400, external: ["iconv-lite", "encoding"] }
  parts.push(await single("src/pipelines/release/sigstore.ts", "sigstore.cjs", lean))
  parts.push(await single("cli/bin.ts", "ws-effect.cjs", { plugins: [launchApart], minify: true }))
  const outputs = parts.flatMap(({ metafile }) => Object.values(metafile.outputs))
  return { files: parts.flatMap(({ files }) => files), inputs: outputs.flatMap(({ inputs }) => Object.keys(inputs)) }
}

import { execFileSync } from "node:child_process"
import { existsSync, mkdirSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { dirname, join } from "node:path"
import { fileURLToPath } from "node:url"

export const product = [process.execPath, fileURLToPath(new URL("../dist/ws-effect.cjs", import.meta.url))]

/** What is slow to get and stays between runs: the other tools, and the recorded packages. */
export const keptFolder = join(tmpdir(), "ws-effect-benchmark")

export const median = (values) => values.toSorted((left, right) => left - right)[Math.floor(values.length / 2)]

export function writeFiles(folder, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true })
    writeFileSync(join(folder, path), typeof content === "string" ? content : `${JSON.stringify(content, null, 2)}\n`)
  }
}

/** The command of another tool, installed from its npm package on first use. */
export function peer(name) {
  const folder = join(keptFolder, name)
  const program = join(folder, "node_modules/.bin", name)
  if (!existsSync(program)) {
    writeFiles(folder, { "package.json": { private: true, allowScripts: { [name]: true } } })
    execFileSync("npm", ["install", name], { cwd: folder, stdio: "ignore" })
  }
  return program
}

/** Without what `npm run` adds, and without extra certificates, which every Node process would stop to parse. */
export const plainEnvironment = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(?:npm_|CI$|NODE_EXTRA_CA_CERTS$)/i.test(name))
)

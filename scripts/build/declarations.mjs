import { execFileSync } from "node:child_process"
import { mkdtempSync, readFileSync, rmSync } from "node:fs"
import { createRequire } from "node:module"
import { tmpdir } from "node:os"
import { dirname, join, posix } from "node:path"

const require = createRequire(import.meta.url)

/** The type declarations that the public entries reach, as `[path in dist, text]`. */
export function declarations() {
  const folder = mkdtempSync(join(tmpdir(), "ws-effect-types-"))
  try {
    const tsc = join(dirname(require.resolve("typescript/package.json")), "bin/tsc")
    execFileSync(process.execPath, [tsc, "-p", "tsconfig.build.json", "--outDir", folder], { stdio: "inherit" })
    const reached = new Set(["index", "promises"])
    const files = []
    for (const name of reached) {
      const text = readFileSync(join(folder, "src", `${name}.d.ts`), "utf8").replace(/"(\.[^"]*)\.ts"/g, (_, path) => {
        reached.add(posix.join(posix.dirname(name), path))
        return `"${path}.js"`
      })
      files.push([join("types", `${name}.d.ts`), text])
    }
    return files
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}

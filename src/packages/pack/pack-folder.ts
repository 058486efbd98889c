import { readFileSync, statSync } from "node:fs"
import { join, posix } from "node:path"
import * as Effect from "effect/Effect"
import { attempt, ManifestError, type SystemError } from "../../model/errors.ts"
import type { Location } from "../../model/location.ts"
import { compareText } from "../../model/order.ts"
import { archiveOf, type PackedFile } from "./archive.ts"
import { type Bundle, bundleOf } from "./bundled.ts"
import { installedFiles, type PackageFolder, packageFiles, type Surroundings } from "./file-set.ts"

interface PackOptions {
  readonly around?: Surroundings
  /** What to pack in place of the package.json of a folder, be it the package's own or a bundled one. */
  readonly manifestFor?: (folder: string) => Uint8Array | undefined
  /** Absolute paths of files to leave out. */
  readonly without?: readonly string[]
}

interface PackedFolder {
  /** The .tgz. */
  readonly bytes: Uint8Array
  readonly files: readonly PackedFile[]
  readonly bundle: Bundle
}

/** npm's order, which puts similar files side by side for the compressor. */
function packingOrder({ path: left }: PackedFile, { path: right }: PackedFile): number {
  const by = (part: (path: string) => string): number =>
    compareText(part(left).toLowerCase(), part(right).toLowerCase())
  return by(posix.extname) || by(posix.basename) || compareText(left, right) || (left < right ? -1 : 1)
}

/** Reads files of a package. Of their modes only "executable" is kept, so that the umask leaves no trace. */
function readFiles(
  { path: folder, manifest }: PackageFolder,
  paths: readonly string[],
  { manifestFor }: PackOptions,
  location: Location = ""
): PackedFile[] {
  const commands = new Set(Object.values(manifest.bin ?? {}))
  return paths.map((path) => {
    const source = join(folder, path)
    const isExecutable = commands.has(path) || (statSync(source).mode & 0o100) !== 0
    const content = (path === "package.json" ? manifestFor?.(folder) : undefined) ?? readFileSync(source)
    return { path: posix.join(location, path), content, mode: isExecutable ? 0o755 : 0o644 }
  })
}

/** The reproducible tarball of a package folder, with its bundled dependencies. It runs no scripts. */
export const packFolder = (
  folder: PackageFolder,
  options: PackOptions = {}
): Effect.Effect<PackedFolder, ManifestError | SystemError> =>
  Effect.gen(function* () {
    const { around, without = [] } = options
    const own = (yield* packageFiles(folder, around)).filter((path) => !without.includes(join(folder.path, path)))
    const parts = [yield* attempt(() => readFiles(folder, own, options))]
    const bundle = yield* attempt(() => bundleOf(folder, around?.root ?? folder.path), ManifestError)
    for (const bundled of bundle.packages) {
      const paths = yield* bundled.isInstalled ? installedFiles(bundled) : packageFiles(bundled, around)
      parts.push(yield* attempt(() => readFiles(bundled, paths, options, bundled.location), ManifestError))
    }
    const files = parts.flat().sort(packingOrder)
    return { bytes: yield* archiveOf(files), files, bundle }
  })

import type { TarballSummary } from "../../src/pipelines/release/tarball.ts"
import type { Terminal } from "./terminal.ts"
import { count, sanitize, size, table } from "./text.ts"

/** Lists a tarball's content on stderr. Bundled packages get one line, not one for each file. */
export function logTarball({ log, paint }: Terminal, tarball: TarballSummary): void {
  const own = tarball.files.filter(({ path }) => !path.startsWith("node_modules/"))
  const lines = [
    ...table(own.map((file) => [paint("dim", size(file.size).padStart(8)), sanitize(file.path)])),
    ...(tarball.bundled.length > 0 ? [`bundled: ${sanitize(tarball.bundled.join(", "))}`] : []),
    `${count(tarball.entryCount, "file")}, ${size(tarball.unpackedSize)}, packed to ${size(tarball.size)}`,
    paint("dim", tarball.integrity)
  ]
  log("notice", [paint("bold", tarball.id), ...lines].join("\n  "))
}

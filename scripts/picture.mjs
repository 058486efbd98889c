// Draws docs/session.svg from a real install and run of fixtures/demo. Build first: node scripts/picture.mjs
import { spawnSync } from "node:child_process"
import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { homedir, tmpdir } from "node:os"
import { basename, join } from "node:path"
import { fileURLToPath } from "node:url"

const checkout = fileURLToPath(new URL("..", import.meta.url))
const commands = ["install", "run test --ws", "run start -w hello"]
const palette = { 31: "#ff7b72", 32: "#7ee787", 33: "#e3b341", 34: "#79c0ff", 35: "#d2a8ff", 36: "#56d4dd" }
const [columnWidth, rowHeight, margin] = [7.9, 18, 16]
// biome-ignore lint/suspicious/noControlCharactersInRegex: a terminal's colours start with this character
const colourCode = /\x1b\[([\d;]*)m/

/** The lines that a terminal would show, with their colours. */
function record(folder) {
  const cwd = join(folder, "demo")
  cpSync(join(checkout, "fixtures/demo"), cwd, { recursive: true, filter: (path) => basename(path) !== "node_modules" })
  const env = { ...process.env, NO_COLOR: undefined, FORCE_COLOR: "1", npm_config_cache: join(folder, "cache") }
  // One line for each test, not a page.
  env.NODE_OPTIONS = "--test-reporter=dot"
  return commands.flatMap((command) => {
    const words = [process.execPath, join(checkout, "dist/ws-effect.cjs"), ...command.split(" ")]
    const { status, stdout } = spawnSync("sh", ["-c", '"$@" 2>&1', "sh", ...words], { cwd, env, encoding: "utf8" })
    if (status !== 0) throw new Error(`ws-effect ${command} failed:\n${stdout}`)
    if ([folder, checkout, homedir(), "://"].some((text) => stdout.includes(text))) {
      throw new Error(`The output of ws-effect ${command} names a path or a host:\n${stdout}`)
    }
    return [`\x1b[32m$\x1b[39m \x1b[1mws-effect ${command}\x1b[22m`, ...stdout.trimEnd().split("\n"), ""]
  })
}

const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;")

function spansOf(line) {
  let [colour, weight] = ["", ""]
  return line.split(colourCode).map((part, at) => {
    if (at % 2 === 0)
      return part && (colour + weight ? `<tspan${colour}${weight}>${escaped(part)}</tspan>` : escaped(part))
    for (const code of part.split(";").map(Number)) {
      if (code === 0 || code === 39) colour = ""
      if (code === 0 || code === 22) weight = ""
      if (code in palette) colour = ` fill="${palette[code]}"`
      if (code === 1 || code === 2) weight = code === 1 ? ' font-weight="bold"' : ' fill-opacity="0.6"'
    }
    return ""
  })
}

function pictureOf(lines) {
  const columns = Math.max(72, ...lines.map((line) => line.replace(new RegExp(colourCode, "g"), "").length))
  const [width, height] = [Math.ceil(columns * columnWidth) + 2 * margin, lines.length * rowHeight + 2 * margin]
  const rows = lines.flatMap((line, at) =>
    line
      ? `<text x="${margin}" y="${margin + 13 + at * rowHeight}" xml:space="preserve">${spansOf(line).join("")}</text>`
      : []
  )
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img">`,
    "<title>ws-effect installs, tests and starts a small monorepo</title>",
    '<rect width="100%" height="100%" rx="8" fill="#0d1117"/>',
    '<g font-family="ui-monospace, Menlo, Consolas, monospace" font-size="13" fill="#e6edf3">',
    ...rows,
    "</g></svg>\n"
  ].join("\n")
}

const folder = mkdtempSync(join(tmpdir(), "ws-effect-picture-"))
try {
  writeFileSync(join(checkout, "docs/session.svg"), pictureOf(record(folder).slice(0, -1)))
} finally {
  rmSync(folder, { recursive: true, force: true })
}

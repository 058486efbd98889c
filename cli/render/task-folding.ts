// GitHub's runner takes a line for a command if it starts with `::` after any blanks, or has `##[` anywhere. A
// carriage return ends a line too. Groups do not nest, so a script's own are disarmed; its other commands, such as
// annotations and `add-mask`, must go on working.
import { Buffer } from "node:buffer"
import type { BlockWriter } from "./task-output.ts"
import type { Terminal } from "./terminal.ts"

const disarm = (text: string): string =>
  text.replace(/^([^!-~\r\n]*:)(?=:(?:end)?group[ :])/gim, "$1 ").replace(/##(?=\[(?:end)?group[ \]])/gi, "## ")

/** The line that turns commands on again, where the text has left them stopped. */
function resumption(text: string): string {
  let token: string | undefined
  for (const line of text.split(/[\r\n]/)) {
    if (token === undefined) token = /(?:^\s*::stop-commands::|##\[stop-commands\])(.+)/i.exec(line)?.[1]
    else if (line.trimStart().startsWith(`::${token}::`) || line.includes(`##[${token}]`)) token = undefined
  }
  return token === undefined ? "" : `::${token}::\n`
}

const escapeData = (text: string): string => text.replace(/[%\r\n]/g, encodeURIComponent)

// Latin-1 carries any bytes through a string unchanged.
const asText = (bytes: Uint8Array): string => Buffer.from(bytes).toString("latin1")
const asBytes = (text: string): Uint8Array => Buffer.from(text, "latin1")

/** Folds each task that went well. Whatever else is written must go through the terminal that this gives. */
export function foldingOn(terminal: Terminal): { readonly terminal: Terminal; readonly writeBlock: BlockWriter } {
  const writeBlock: BlockWriter = (heading, lines, { status }) => {
    const title = asText(Buffer.from(heading))
    const output = disarm(asText(Buffer.concat(lines)))
    const body = output + resumption(output)
    const block =
      status === "passed" || status === "cached"
        ? `::group::${escapeData(title)}\n${body}::endgroup::\n`
        : `${asText(Buffer.from("── "))}${title.replace(/[\r\n]|(?<=##)(?=\[)/g, " ")}\n${body}`
    terminal.passOn("stdout", asBytes(block))
  }
  return {
    writeBlock,
    terminal: {
      ...terminal,
      log: (level, line) => terminal.log(level, disarm(line)),
      passOn: (stream, bytes) => terminal.passOn(stream, asBytes(disarm(asText(bytes))))
    }
  }
}

import { parseArguments } from "../../cli/arguments/parse.ts"
import { findCommand } from "../../cli/catalog/index.ts"
import { inProject } from "./running.ts"

/** Runs a command line without starting a process. It gives `exitCode`, `stdout`, `stderr`, `error` and `warnings`. */
export async function command(box, line, cwd = ".") {
  const { words, settings } = parseArguments(line.split(" "))
  const { name, load } = findCommand(words[0])
  const handler = await load()
  const [printed, logged] = [[], []]
  const terminal = {
    ...{ print: (text) => printed.push(text), printJson: (value) => printed.push(JSON.stringify(value)) },
    ...{ log: (_, text) => logged.push(text), passOn: (_, bytes) => printed.push(String(bytes)) },
    ...{ shows: () => true, status: () => {}, interactive: false, rows: () => undefined, paint: (_, text) => text }
  }
  const invoke = ({ site }) =>
    handler({ command: name, args: words.slice(1), site, settings: site.config.settings, terminal, warnings: [] })
  const { value, error, warnings } = await inProject(box, invoke, { settings, cwd })
  return { exitCode: value ?? 1, error, warnings, stdout: printed.join("\n"), stderr: logged.join("\n") }
}

/** As `command`, for one that must succeed. */
export async function succeed(box, line, cwd = ".") {
  const result = await command(box, line, cwd)
  if (result.exitCode !== 0) throw new Error(`"${line}" failed: ${result.error?.message ?? result.stderr}`)
  return result
}

export const jsonOf = async (box, line, cwd = ".") => JSON.parse((await command(box, `${line} --json`, cwd)).stdout)

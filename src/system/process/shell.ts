import { existsSync } from "node:fs"
import { win32 } from "node:path"
import type { Environment } from "../host/host.ts"

export interface ShellCall {
  readonly program: string
  readonly args: readonly string[]
  /** cmd.exe parses its command line by rules of its own, so Node must not quote it. */
  readonly verbatim: boolean
}

export const quoteForSh = (word: string): string =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`

/** Quotes for the program's own parser, then hides the result from cmd.exe; a batch file parses it once more. */
export function quoteForCmd(word: string, forBatchFile: boolean): string {
  const hide = (text: string): string => text.replace(/[ !%^&()<>|"]/g, "^$&")
  const escaped = word.replace(/(\\*)("|$)/g, (_, slashes: string, quote: string) =>
    quote ? `${slashes}${slashes}\\"` : slashes + slashes
  )
  const quoted = word === "" || /[\s"]/.test(word) ? `"${escaped}"` : word
  return forBatchFile ? hide(hide(quoted)) : hide(quoted)
}

/** Windows does not care for the case of a variable's name. */
const variable = (env: Environment, name: string): string | undefined =>
  Object.entries(env).find(([key]) => key.toUpperCase() === name)?.[1]

function startsBatchFile(command: string, cwd: string, env: Environment): boolean {
  const [, quoted, bare] = /^\s*(?:"([^"]*)"|(\S*))/.exec(command) ?? []
  const program = quoted ?? bare ?? ""
  const extensions = win32.extname(program) ? [""] : (variable(env, "PATHEXT") ?? ".COM;.EXE;.BAT;.CMD").split(";")
  const found = [cwd, ...(variable(env, "PATH") ?? "").split(";")]
    .flatMap((folder) => extensions.map((extension) => win32.resolve(cwd, folder, program + extension)))
    .find(existsSync)
  return /\.(?:cmd|bat)$/i.test(found ?? program)
}

export const shellOf = (configured: string | undefined, os: string, env: Environment): string =>
  configured || (os === "win32" ? (variable(env, "COMSPEC") ?? "cmd.exe") : "/bin/sh")

export const isCmd = (shell: string): boolean => /(?:^|[\\/])cmd(?:\.exe)?$/i.test(shell)

/** How to have `shell` run a script, with arguments that reach it as text. */
export function shellCall(
  shell: string,
  command: string,
  args: readonly string[],
  { cwd, env }: { readonly cwd: string; readonly env: Environment }
): ShellCall {
  // After a trailing newline, the arguments would be a command of their own.
  const script = args.length > 0 ? command.trimEnd() : command
  if (!isCmd(shell)) {
    return { program: shell, args: ["-c", [script, ...args.map(quoteForSh)].join(" ")], verbatim: false }
  }
  const forBatchFile = args.length > 0 && startsBatchFile(command, cwd, env)
  const line = [script, ...args.map((word) => quoteForCmd(word, forBatchFile))].join(" ")
  return { program: shell, args: ["/d", "/s", "/c", `"${line}"`], verbatim: true }
}

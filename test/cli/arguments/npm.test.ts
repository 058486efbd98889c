import { execFileSync } from "node:child_process"
import { createRequire } from "node:module"
import { expect, test } from "vitest"
import { npmAliases } from "../../../cli/arguments/npm-commands.ts"
import { arityOf, parseArguments } from "../../../cli/arguments/parse.ts"
import { unsupportedNames } from "../../../cli/arguments/unsupported.ts"
import { oldSpellings } from "../../../src/project/config/old-spellings.ts"
import { definitionOf } from "../../../src/project/config/settings/index.ts"

const npmCli =
  process.env.npm_execpath ?? execFileSync("sh", ["-c", 'readlink -f "$(command -v npm)"']).toString().trim()
const fromNpm = createRequire(npmCli)
const isNpm11 = fromNpm("../package.json").version.startsWith("11.")

test.runIf(isNpm11)("every flag of npm 11 is read with its value", () => {
  const { definitions, shorthands } = fromNpm("@npmcli/config/lib/definitions")
  for (const [name, { type }] of Object.entries(definitions)) {
    const value = [type].flat().includes(Boolean) ? [] : ["value"]
    expect(parseArguments([`--${name}`, ...value, "word"]).words, name).toEqual(["word"])
    const { settings } = parseArguments([`--${name}`, ...value])
    expect(Object.keys(settings).filter(arityOf), name).toHaveLength(1)
  }
  for (const [short, long] of Object.entries(shorthands)) {
    expect(parseArguments([`-${short}`, "word"]), short).toEqual(parseArguments([...long, "word"]))
  }
})

/** Those that only npm's other commands read, or that only shape npm's own output. */
const notOurConcern = new RegExp(
  `^(?:${[
    "diff(?:-.*)?|search.*|description|shell|editor|viewer|browser",
    "bypass-2fa|cidr|expires|name|orgs.*|packages.*|password|read-only|scopes|token-description",
    "audit|fund|heading|logs-max|update-notifier"
  ].join("|")})$`
)

test.runIf(isNpm11)("every setting of npm 11 is honoured, named as unsupported, or no concern of ours", () => {
  // `_auth` is read with the other credentials.
  const handled = [...unsupportedNames, ...oldSpellings.map(([old]) => old), "_auth"]
  const names = Object.keys(fromNpm("@npmcli/config/lib/definitions").definitions)
  expect(names.filter((name) => !definitionOf(name) && !handled.includes(name) && !notOurConcern.test(name))).toEqual(
    []
  )
})

test.runIf(isNpm11)("every command and alias of npm 11 is known", () => {
  const { commands, aliases } = fromNpm("../lib/utils/cmd-list.js")
  expect(npmAliases).toMatchObject({ ...Object.fromEntries(commands.map((name) => [name, name])), ...aliases })
})

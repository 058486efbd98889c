import { UsageError } from "../../src/model/errors.ts"
import { redact } from "../../src/model/redact.ts"
import { isSecretKey } from "../../src/project/config/secrets.ts"

/** Every command of npm 11, with its other spellings. */
const spellings: Readonly<Record<string, string>> = {
  access: "",
  adduser: "add-user",
  "approve-scripts": "",
  audit: "",
  bugs: "issues",
  cache: "",
  ci: "clean-install ic install-clean isntall-clean",
  completion: "",
  config: "c",
  dedupe: "ddp",
  "deny-scripts": "",
  deprecate: "",
  diff: "",
  "dist-tag": "dist-tags",
  docs: "home",
  doctor: "",
  edit: "",
  exec: "x",
  explain: "why",
  explore: "",
  "find-dupes": "",
  fund: "",
  get: "",
  help: "hlep",
  "help-search": "",
  init: "create innit",
  install: "add i in ins inst insta instal isnt isnta isntal isntall",
  "install-ci-test": "cit clean-install-test sit",
  "install-scripts": "",
  "install-test": "it",
  link: "ln",
  ll: "la",
  login: "",
  logout: "",
  ls: "list",
  org: "ogr",
  outdated: "",
  owner: "author",
  pack: "",
  ping: "",
  pkg: "",
  prefix: "",
  profile: "",
  prune: "",
  publish: "",
  query: "",
  rebuild: "rb",
  repo: "",
  restart: "",
  root: "",
  run: "rum run-script urn",
  sbom: "",
  search: "find s se",
  set: "",
  shrinkwrap: "",
  stage: "",
  star: "",
  stars: "",
  start: "",
  stop: "",
  team: "",
  test: "t tst",
  token: "",
  trust: "",
  undeprecate: "",
  uninstall: "r remove rm un unlink",
  unpublish: "",
  unstar: "",
  update: "u udpate up upgrade",
  version: "verison",
  view: "info show v",
  whoami: ""
}

/** From any word that npm takes as a command to that command's name. */
export const npmAliases: Readonly<Record<string, string>> = Object.fromEntries(
  Object.entries(spellings).flatMap(([name, others]) =>
    [name, ...others.split(" ").filter(Boolean)].map((word) => [word, name])
  )
)

const quoted = (word: string): string => (/^[\w@%+=:,./^-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)

/** The same command line for npm, ready to paste, but for its secrets. */
export function npmLine(argv: readonly string[]): string {
  // What follows `token revoke` or `profile set` is a secret itself.
  const account = argv.findIndex((word) => word === "token" || word === "profile")
  const shown = argv.map((word, at) => {
    const previous = (argv[at - 1] ?? "").replace(/^-+/, "")
    const [key = ""] = word.split("=")
    if (key !== word && isSecretKey(key.replace(/^-+/, ""))) return `${key}=***`
    const followsKey = at - 1 !== account && !previous.includes("=") && isSecretKey(previous)
    const isOperand = account >= 0 && at > account + 1 && !word.startsWith("-")
    return followsKey || isOperand || /^npm_\w{20,}$/.test(word) ? "***" : quoted(redact(word))
  })
  return ["npm", ...shown].join(" ")
}

export const referToNpm = (command: string, argv: readonly string[]): UsageError =>
  new UsageError({
    code: "EUNSUPPORTED",
    message: `ws-effect has no "${command}" command`,
    hint: `npm works on the same package.json, lockfile and .npmrc. Run: ${npmLine(argv)}`
  })

export const refuseGlobal = (command: string, argv: readonly string[]): UsageError =>
  new UsageError({
    code: "EGLOBAL",
    message: `ws-effect has no "${command}" for global packages`,
    hint: `Run: ${npmLine(argv)}`
  })

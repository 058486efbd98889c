/** What npx spells otherwise than npm. */
export const npxFlags: Readonly<Record<string, string>> = {
  "-p": "--package",
  "--no-install": "--no",
  "--shell": "--script-shell"
}

/** Other spellings of flags, with what each stands for. One dash or two makes no difference. */
export const shorthands: Readonly<Record<string, readonly [setting: string, value?: string]>> = {
  a: ["all"],
  B: ["save-bundle"],
  c: ["call"],
  C: ["prefix"],
  d: ["loglevel", "info"],
  dd: ["loglevel", "verbose"],
  ddd: ["loglevel", "silly"],
  D: ["save-dev"],
  desc: ["description"],
  dev: ["include", "dev"],
  "enjoy-by": ["before"],
  E: ["save-exact"],
  f: ["force"],
  F: ["filter"],
  g: ["global"],
  "global-style": ["install-strategy", "shallow"],
  h: ["usage"],
  H: ["usage"],
  "?": ["usage"],
  help: ["usage"],
  i: ["interactive"],
  iwr: ["include-workspace-root"],
  l: ["long"],
  L: ["location"],
  "legacy-bundling": ["install-strategy", "nested"],
  local: ["global", "false"],
  m: ["message"],
  n: ["yes", "false"],
  no: ["yes", "false"],
  O: ["save-optional"],
  p: ["parseable"],
  P: ["save-prod"],
  porcelain: ["parseable"],
  prod: ["production"],
  q: ["loglevel", "warn"],
  quiet: ["loglevel", "warn"],
  readonly: ["read-only"],
  reg: ["registry"],
  s: ["loglevel", "silent"],
  S: ["save"],
  shrinkwrap: ["package-lock"],
  silent: ["loglevel", "silent"],
  v: ["version"],
  verbose: ["loglevel", "verbose"],
  w: ["workspace"],
  ws: ["workspaces"],
  y: ["yes"]
}

const words = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/))

/**
 * npm's switches that change nothing here. They pass, so that existing command lines keep working; unsupported.ts
 * speaks up where that would mislead.
 */
export const idleSwitches: ReadonlySet<string> = words(`
  audit browser bypass-2fa description diff-ignore-all-space diff-name-only
  diff-no-prefix diff-text format-package-lock fund include-attestations include-staged install-links
  packages-all read-only rebuild-bundle timing update-notifier versions`)

/** Likewise, those that take a value. */
export const idleOptions: ReadonlySet<string> = words(`
  _auth allow-directory allow-file also cache-max cache-min cidr diff diff-dst-prefix
  diff-src-prefix diff-unified editor expires heading init-module init.author.email init.author.name
  init.author.url init.license init.module init.version local-address logs-dir logs-max name
  nodedir orgs orgs-permission packages packages-and-scopes-permission password python
  scopes searchexclude searchlimit searchopts searchstaleness shell token-description umask
  user-agent viewer`)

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
  E: ["save-exact"],
  f: ["force"],
  F: ["filter"],
  g: ["global"],
  h: ["usage"],
  "?": ["usage"],
  help: ["usage"],
  iwr: ["include-workspace-root"],
  l: ["long"],
  L: ["location"],
  m: ["message"],
  n: ["yes", "false"],
  no: ["yes", "false"],
  O: ["save-optional"],
  p: ["parseable"],
  P: ["save-prod"],
  prod: ["production"],
  q: ["loglevel", "warn"],
  quiet: ["loglevel", "warn"],
  reg: ["registry"],
  s: ["loglevel", "silent"],
  S: ["save"],
  silent: ["loglevel", "silent"],
  v: ["version"],
  verbose: ["loglevel", "verbose"],
  w: ["workspace"],
  ws: ["workspaces"],
  y: ["yes"]
}

const words = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/))

/** npm's switches that change nothing here. They pass, so that existing command lines keep working. */
export const idleSwitches: ReadonlySet<string> = words(`
  audit fund update-notifier timing unicode format-package-lock rebuild-bundle shrinkwrap dev description
  workspaces-update include-staged versions browser link install-links`)

/** Likewise, those that take a value. */
export const idleOptions: ReadonlySet<string> = words(`
  also auth-type cache-max cache-min editor heading local-address logs-dir logs-max shell umask user-agent viewer
  allow-file allow-directory nodedir python`)

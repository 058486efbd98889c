// What npm answers for a setting that nobody has set, where our table has no value. Scripts ask with `config get`.
import { join } from "node:path"
import type { HostFacts } from "../../system/host/host.ts"
import { findInNpm } from "./npm-folders.ts"

const all = (value: unknown, names: string): Record<string, unknown> =>
  Object.fromEntries(names.split(/\s+/).map((name) => [name, value]))

const fixed = {
  ...all(
    true,
    `audit color description format-package-lock fund git-tag-version rebuild-bundle save shrinkwrap unicode
    update-notifier`
  ),
  ...all(
    false,
    `bypass-2fa dev diff-ignore-all-space diff-name-only diff-no-prefix diff-text global-style include-attestations
    include-staged install-links legacy-bundling packages-all provenance read-only timing versions`
  ),
  ...all(
    null,
    `also browser cache-max cidr expires local-address logs-dir name orgs orgs-permission
    packages-and-scopes-permission scopes token-description`
  ),
  ...all(
    "",
    `call init-author-email init-author-name init-author-url init.author.email init.author.name init.author.url preid
    scope searchexclude searchopts`
  ),
  ...all([], "diff include omit packages"),
  ...all("all", "allow-directory allow-file"),
  ...all(0, "cache-min umask"),
  "diff-dst-prefix": "b/",
  "diff-src-prefix": "a/",
  "diff-unified": 3,
  heading: "npm",
  "init.license": "ISC",
  "init.version": "1.0.0",
  "logs-max": 10,
  "pack-destination": ".",
  searchlimit: 20,
  searchstaleness: 900
}

export function npmDefaults(host: HostFacts): Readonly<Record<string, unknown>> {
  const { env, os, home = "~" } = host
  const isWindows = os === "win32"
  return {
    ...fixed,
    ...all(join(home, ".npm-init.js"), "init-module init.module"),
    editor: env.EDITOR || env.VISUAL || (isWindows ? `${env.SYSTEMROOT}\\notepad.exe` : "vi"),
    "node-gyp": findInNpm(host, "node_modules/node-gyp/bin/node-gyp.js"),
    shell: isWindows ? env.ComSpec || "cmd" : env.SHELL || "sh",
    viewer: isWindows ? "browser" : "man"
  }
}

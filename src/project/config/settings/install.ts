import { choice, choices, date, list, number, text, toggle, withSynonyms } from "../definition.ts"

const omittable = ["dev", "optional", "peer"] as const
const sourcePolicies = ["all", "root", "none"] as const

export const saveSettings = {
  save: toggle("Write changes to package.json and the lockfile. Default: true, but update leaves package.json alone."),
  "save-prod": toggle("Save to dependencies.", false),
  "save-dev": toggle("Save to devDependencies.", false),
  "save-optional": toggle("Save to optionalDependencies.", false),
  "save-peer": toggle("Save to peerDependencies.", false),
  "save-bundle": toggle("Also list the package in bundleDependencies.", false),
  "save-exact": toggle("Save the version itself, not a range.", false),
  "save-prefix": text("What goes before a saved version.", "^"),
  "save-catalog": toggle("Save the range to the root's catalog, and catalog: to the workspace.", false),
  "save-catalog-name": text("As save-catalog, to the catalog of this name."),
  "save-workspace-protocol": withSynonyms(
    toggle("Save a sibling as workspace:^.", false),
    new Map([["rolling", "true"]])
  )
}

export const resolveSettings = {
  "package-lock": toggle("Read and write package-lock.json.", true),
  "package-lock-only": toggle("Work on the lockfile alone, and leave node_modules as it is.", false),
  "lockfile-version": choice(
    "The version to write. Default: 1 becomes 3, and others stay. Patches and extensions need 4.",
    ["2", "3", "4"]
  ),
  "fix-lockfile": toggle(
    "Fill in resolved and integrity where the lockfile lacks them, and repair what it leaves unmet.",
    false
  ),
  "omit-lockfile-registry-resolved": toggle("Leave the URLs of registry packages out of the lockfile.", false),
  "legacy-peer-deps": toggle("Ignore peer dependencies.", false),
  "strict-peer-deps": toggle("Fail on every peer conflict, also deep in the tree.", false),
  "strict-workspace-ranges": toggle("Fail when a sibling is outside the range that asks for it.", false),
  "prefer-dedupe": toggle("Prefer a version that is already in the tree to a newer one.", false),
  "engine-strict": toggle("Fail when a package's engines do not fit.", false),
  tag: text("The dist-tag to install by default, or to publish under.", "latest"),
  before: date("Use only versions published by this date."),
  "min-release-age": number("Use only versions at least this many days old."),
  "min-release-age-exclude": list("Names or globs that before and min-release-age do not apply to."),
  "allow-git": choice("Who may depend on git repositories.", sourcePolicies, "all"),
  "allow-remote": choice("Who may depend on tarball URLs.", sourcePolicies, "all")
}

export const layoutSettings = {
  omit: choices("Kinds of dependency to leave off the disk. Default: dev if NODE_ENV is production.", omittable),
  include: choices("Kinds of dependency to install despite omit.", [...omittable, "prod"]),
  production: toggle("The old spelling of --omit=dev."),
  optional: toggle("When false, the old spelling of --omit=optional."),
  only: text("As prod or production, the old spelling of --omit=dev."),
  os: text("Install optional packages for this operating system."),
  cpu: text("Install optional packages for this processor."),
  libc: text("Install optional packages for this C library."),
  "install-strategy": choice("The layout of node_modules.", ["hoisted", "nested", "shallow", "linked"], "hoisted"),
  "hoist-workspaces": toggle("When false, keep each workspace's dependencies in its own node_modules.", true),
  "shared-virtual-store": toggle("Under linked, keep packages in the cache folder and only link to them.", false),
  "package-import-method": withSynonyms(
    choice(
      "How files get from the store to node_modules. auto tries clone, hardlink, copy.",
      ["auto", "clone", "hardlink", "copy"],
      "auto"
    ),
    new Map([["clone-or-copy", "copy"]])
  ),
  "bin-links": toggle("Link packages' commands into node_modules/.bin.", true)
}

export const installScriptSettings = {
  "ignore-scripts": toggle("Run no lifecycle scripts; for run, no pre and post scripts.", false),
  "foreground-scripts": toggle("Show the output of dependencies' install scripts.", false),
  "allow-scripts": list("In .npmrc: packages whose scripts may run, where package.json has no allowScripts."),
  "strict-allow-scripts": toggle("Fail when a package's scripts are neither allowed nor denied.", false),
  "dangerously-allow-all-scripts": toggle("Run every dependency's install scripts.", false)
}

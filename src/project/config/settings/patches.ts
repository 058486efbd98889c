import { path, text, toggle } from "../definition.ts"

/** What an install reads. */
export const amendmentSettings = {
  "allow-unused-patches": toggle("As a flag: install although a key of patchedDependencies matches nothing.", false),
  "ignore-patch-failures": toggle("As a flag: install a package unpatched where its patch does not fit.", false),
  "extension-file": text("As a flag or in the project's .npmrc: the file to use in place of .npm-extension.mjs."),
  "ignore-extension": toggle("Do not run .npm-extension. ignore-scripts implies it.", false)
}

export const patchSettings = {
  "patches-dir": text("The folder, from the root, that patch commit writes to.", "patches"),
  "edit-dir": path("The folder to edit a package in. Default: a new temporary one."),
  "ignore-existing": toggle("Discard an earlier edit of the same package in edit-dir.", false),
  "keep-edit-dir": toggle("Leave the edited folder in place after patch commit.", false),
  to: text("The version that patch update moves a patch to.")
}

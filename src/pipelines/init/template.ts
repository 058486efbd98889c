import { nameOfFolder } from "../../model/location.ts"
import type { JsonObject } from "../../model/records.ts"
import type { Settings } from "../../project/config/settings/index.ts"

/** A folder's name, made fit for a package. */
function nameFor(folder: string, scope: string | undefined): string {
  const tidy = (part: string): string =>
    part
      .toLowerCase()
      .normalize("NFKD")
      .replace(/\p{M}/gu, "")
      .replace(/[^a-z0-9._-]+/g, "-")
      .replace(/^[._-]+|-+$/g, "")
  const [bare = "", implied] = nameOfFolder(folder).split("/").reverse()
  const owner = tidy(scope || implied || "")
  return (owner ? `@${owner}/` : "") + (tidy(bare) || "package")
}

function authorOf(settings: Settings): string {
  const { "init-author-name": name, "init-author-email": email, "init-author-url": url } = settings
  return [name, email && `<${email}>`, url && `(${url})`].filter(Boolean).join(" ")
}

/** The fields that `npm init -y` gives a new package. */
export const templateFor = (folder: string, settings: Settings): JsonObject => ({
  name: nameFor(folder, settings.scope),
  version: settings["init-version"],
  description: "",
  main: "index.js",
  scripts: { test: 'echo "Error: no test specified" && exit 1' },
  keywords: [],
  author: authorOf(settings),
  license: settings["init-license"],
  type: settings["init-type"],
  ...(settings["init-private"] && { private: true })
})

import GitHost from "hosted-git-info"
import { isObject, type JsonObject } from "../../model/records.ts"

/** The repository's address, and the pages that its host implies. */
export function linksOf({ repository, bugs, homepage }: JsonObject): JsonObject {
  const written = typeof repository === "string" ? { type: "git", url: repository } : repository
  const hosted = isObject(written) && typeof written.url === "string" ? GitHost.fromUrl(written.url) : undefined
  const url = hosted?.getDefaultRepresentation() === "shortcut" ? hosted.https() : hosted?.toString()
  const tracker = bugs ?? (hosted?.bugs() || undefined)
  return {
    repository: url && isObject(written) ? { ...written, url } : written,
    bugs: typeof tracker === "string" ? { [URL.canParse(tracker) ? "url" : "email"]: tracker } : tracker,
    homepage: homepage ?? hosted?.docs()
  }
}

/** `Name <email> (url)` as an object. */
export function personOf(person: unknown): unknown {
  if (typeof person !== "string" || person === "") return person
  const part = (pattern: RegExp): string | undefined => pattern.exec(person)?.[1]?.trim() || undefined
  return { name: part(/^([^<(]*)/), email: part(/<([^<>]*)>/), url: part(/\(([^()]*)\)/) }
}

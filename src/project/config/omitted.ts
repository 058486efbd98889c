import type { Environment } from "../../system/host/host.ts"
import type { Settings } from "./settings/index.ts"

export type Omittable = "dev" | "optional" | "peer"

/** The kinds of dependency that stay off the disk, from `omit`, `include` and their old spellings. */
export function omittedKinds(settings: Settings, env: Environment): ReadonlySet<Omittable> {
  const omitted = new Set<Omittable>(settings.omit ?? (env.NODE_ENV === "production" ? ["dev"] : []))
  if (settings.production ?? /^prod(uction)?$/.test(settings.only ?? "")) omitted.add("dev")
  if (settings.production === false) omitted.delete("dev")
  if (settings.optional === false) omitted.add("optional")
  if (settings.optional === true) omitted.delete("optional")
  for (const kind of settings.include ?? []) if (kind !== "prod") omitted.delete(kind)
  return omitted
}

import { isBuiltin } from "node:module"
import { isObject, stringsIn } from "../../model/records.ts"
import { starOf } from "./aliases.ts"

/** The package that a specifier names. Undefined for paths, builtins, URLs, and a bundler's aliases and loaders. */
export function packageOf(specifier: string): string | undefined {
  const name = /^(?:@[\w~-][\w.~-]*\/)?[a-z0-9-][\w.~-]*(?=$|[/?])/i.exec(specifier)?.[0]
  return isBuiltin(specifier) || specifier.includes("!") ? undefined : name
}

export const typesPackageOf = (name: string): string => `@types/${name.replace(/^@(.*)\//, "$1__")}`

/** What `#name` may lead to under any condition, by a manifest's `imports`. Undefined where it is not listed. */
export function targetsOf(imports: unknown, specifier: string): string[] | undefined {
  if (!isObject(imports)) return undefined
  const specificity = (pattern: string): number => (pattern.includes("*") ? pattern.indexOf("*") : specifier.length + 1)
  const [best] = Object.keys(imports)
    .filter((pattern) => starOf(pattern, specifier) !== undefined)
    .sort((left, right) => specificity(right) - specificity(left) || right.length - left.length)
  if (best === undefined) return undefined
  return stringsIn(imports[best]).map((target) => target.replaceAll("*", starOf(best, specifier) ?? ""))
}

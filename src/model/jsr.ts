// JSR serves `@scope/name` to npm clients as `@jsr/scope__name`, so a `jsr:` spec is another way to write an alias.
import { ResolveError } from "./errors.ts"
import { redact } from "./redact.ts"

export const isJsrSpec = (spec: string): boolean => spec.startsWith("jsr:")

/** The name at an npm registry of JSR's `@scope/name`. Undefined for a name without a scope, which JSR has none of. */
export function npmNameOfJsr(name: string): string | undefined {
  const [, scope, rest] = /^@([^/@]+)\/([^/@]+)$/.exec(name) ?? []
  return scope && `@jsr/${scope}__${rest}`
}

/** The reverse. Undefined for a package that is not JSR's. */
export function jsrNameOfNpm(name: string): string | undefined {
  const [, scope, rest] = /^@jsr\/(.+?)__(.+)$/.exec(name) ?? []
  return scope && `@${scope}/${rest}`
}

/** Turns `jsr:^1` or `jsr:@scope/name@^1` into its `npm:` alias. Other specs pass through. Throws a ResolveError. */
export function expandJsr(name: string, spec: string): string {
  if (!isJsrSpec(spec)) return spec
  const body = spec.slice("jsr:".length).trim()
  const [, wanted = name, selector = ""] = /^(@[^@]+|[^@]+(?=@))?@?(.*)$/s.exec(body) ?? []
  const npmName = jsrNameOfNpm(wanted) ? wanted : npmNameOfJsr(wanted)
  if (npmName) return `npm:${npmName}@${selector || "*"}`
  const message = redact(`"${name}@${spec}" is not a valid dependency: a JSR package is named @scope/name`)
  throw new ResolveError({ code: "EINVALIDSPEC", message, hint: "Write it as jsr:@scope/name@range, with no path." })
}

/** The spec that asks, under `name`, for a package of JSR's. */
export const jsrSpec = (name: string, jsrName: string, selector: string): string =>
  name === jsrName ? `jsr:${selector}` : `jsr:${jsrName}@${selector}`

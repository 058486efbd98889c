import intersects from "semver/ranges/intersects.js"
import { amend, ManifestError, ResolveError } from "../../model/errors.ts"
import { isObject } from "../../model/records.ts"
import { parseArgument, tryParseSpec } from "../../model/spec.ts"
import { accepts, isRange } from "../../model/versions.ts"

/**
 * One key of the root's `overrides`, or at the top the field itself. A rule is also a scope: below the
 * package that it matched, its own inner rules apply before the outer ones.
 */
export interface Rule {
  readonly name: string
  /** The key's range, which a declared range must intersect. */
  readonly range: string
  /** The spec to use instead; undefined where the rule only opens a scope. */
  readonly value: string | undefined
  readonly parent: Rule | undefined
  /** Every rule that applies in this scope, by key, the innermost first. */
  readonly visible: Map<string, Rule>
}

/** Reads the field; `resolveValue` expands `$name` and catalog references. Throws a ManifestError. */
export function parseOverrides(
  field: unknown,
  file: string,
  resolveValue: (name: string, value: string) => string
): Rule | undefined {
  if (!isObject(field) || Object.keys(field).length === 0) return undefined
  const invalid = (key: string, problem: string): ManifestError =>
    new ManifestError({ code: "EOVERRIDE", message: `The override "${key}" ${problem}`, file })

  const parseRule = (key: string, body: unknown, parent: Rule): Rule => {
    const written = isObject(body) ? body["."] : body
    if (written !== undefined && typeof written !== "string") throw invalid(key, "must be a spec or an object")
    try {
      const { name, text } = parseArgument(key, "/")
      if (name === undefined) throw invalid(key, "has no package name")
      const range = text || "*"
      const value = written === undefined ? range : resolveValue(name, written || "*")
      return { name, range, value: value === "*" ? undefined : value, parent, visible: new Map() }
    } catch (cause) {
      throw cause instanceof ResolveError ? amend(invalid(key, "is not a package name"), { cause }) : cause
    }
  }
  const fill = (scope: Rule, ownKey: string | undefined, body: unknown): Rule => {
    const inner = Object.entries(isObject(body) ? body : {}).filter(([key]) => key !== ".")
    const rules = inner.map(([key, value]) => [key, parseRule(key, value, scope), value] as const)
    for (const [key, rule] of rules) scope.visible.set(key, rule)
    if (ownKey !== undefined && !scope.visible.has(ownKey)) scope.visible.set(ownKey, scope)
    for (const [key, rule] of scope.parent?.visible ?? []) if (!scope.visible.has(key)) scope.visible.set(key, rule)
    for (const [key, rule, value] of rules) fill(rule, key, value)
    return scope
  }
  return fill({ name: "", range: "*", value: undefined, parent: undefined, visible: new Map() }, undefined, field)
}

const overlap = (left: string, right: string): boolean =>
  isRange(left) && isRange(right) && intersects(left, right, { loose: true })

function matches(rule: Rule, name: string, declared: string): boolean {
  if (rule.name !== name) return false
  if (rule.range === "*") return true
  const spec = tryParseSpec(name, declared, "/")
  if (spec?.kind === "git") return spec.range !== undefined && overlap(spec.range, rule.range)
  return spec?.kind !== "range" || overlap(spec.selector, rule.range)
}

/** The rule for a dependency declared inside `scope`; the scope itself where none names it. */
export function ruleFor(scope: Rule, name: string, declared: string): Rule {
  for (const rule of scope.visible.values()) if (matches(rule, name, declared)) return rule
  return scope
}

export function everyRule(top: Rule): Rule[] {
  const rules = new Set(top.visible.values())
  for (const rule of rules) for (const inner of rule.visible.values()) rules.add(inner)
  return [...rules]
}

/** Whether a rule inside some scope would give a name this version. */
export function isScopedChoice(top: Rule, name: string, version: string | undefined): boolean {
  return everyRule(top).some(
    (rule) => rule.parent !== top && rule.name === name && rule.value !== undefined && accepts(rule.value, version)
  )
}

function* ancestry(rule: Rule | undefined): Generator<Rule> {
  for (let at = rule; at; at = at.parent) yield at
}

const isInside = (inner: Rule, outer: Rule): boolean => [...ancestry(inner)].includes(outer)

/** Whether one copy of a package cannot serve both scopes. */
export function contradict(left: Rule, right: Rule): boolean {
  if (isInside(left, right) || isInside(right, left)) return false
  return [...left.visible].some(([key, { value = "*" }]) => {
    const other = right.visible.get(key)?.value ?? "*"
    return value !== other && isRange(value) && isRange(other) && !overlap(value, other)
  })
}

/** The scope of a package that is reached from two: the narrower, else what they share. */
export function combine(current: Rule, added: Rule): Rule {
  if (isInside(added, current)) return added
  if (isInside(current, added) || contradict(current, added)) return current
  return [...ancestry(added)].find((outer) => isInside(current, outer)) ?? current
}

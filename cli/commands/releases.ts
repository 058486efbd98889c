// The commands that change what is already published.
import * as Effect from "effect/Effect"
import { attempt, UsageError } from "../../src/model/errors.ts"
import { isRange } from "../../src/model/versions.ts"
import { HttpLive } from "../../src/packages/http/http.ts"
import { openSession } from "../../src/pipelines/login/session.ts"
import { deprecate as deprecateTargets } from "../../src/pipelines/release/deprecate.ts"
import { addTag, listTags, removeTag, type TagChange } from "../../src/pipelines/release/dist-tags.ts"
import { namedTarget, selectedTargets, type Target } from "../../src/pipelines/release/targets.ts"
import { sourceOf } from "../../src/project/config/config.ts"
import { openProject } from "../../src/project/workspaces/project.ts"
import type { Handler, Invocation } from "../command.ts"
import { promptsIfAttended } from "../prompts.ts"
import { sanitize } from "../render/text.ts"
import { usageError } from "../usage-error.ts"

/** Only flags let the package be left out. Else a forgotten operand would act on the workspace that one stands in. */
const selectsByFlag = ({ site: { config } }: Invocation): boolean =>
  config.settings.workspaces !== false &&
  ["workspace", "workspaces", "group", "filter"].some((key) => sourceOf(config.sources, key)?.level === "cli")

const isSelection = (spec: string): boolean => spec === "." || spec.startsWith(".@")

/** `.` stands for the selection, and `.@<range>` for those versions of it. */
const targetsOf = Effect.fnUntraced(function* (invocation: Invocation, spec: string) {
  const { site, terminal } = invocation
  if (isSelection(spec))
    return yield* selectedTargets(yield* openProject(site), spec === "." ? undefined : spec.slice(2))
  const target = yield* attempt(() => namedTarget(site.config, spec), UsageError)
  if (selectsByFlag(invocation))
    terminal.log("notice", `The selection is ignored, since ${sanitize(target.name)} is named`)
  return [target]
})

const tagActions = {
  add: ["add", "a", "set", "s"],
  rm: ["rm", "r", "del", "d", "remove"],
  ls: ["ls", "l", "sl", "list"]
}

const tagUsage = (): UsageError =>
  usageError(
    "dist-tag takes add <package>@<version> [<tag>], rm <package> <tag> or ls [<package>]",
    "With --ws or -w, leave the package out."
  )

const showTags = Effect.fnUntraced(function* (invocation: Invocation, [spec = ".", ...more]: readonly string[]) {
  if (more.length > 0) return yield* tagUsage()
  const { site, settings, terminal } = invocation
  const session = openSession(site.config, "dist-tag")
  const listings = yield* Effect.forEach(
    yield* targetsOf(invocation, spec),
    (target) => Effect.map(listTags(session, target), (tags) => [target.name, tags] as const),
    { concurrency: 16 }
  )
  const byName = isSelection(spec) && (listings.length > 1 || selectsByFlag(invocation))
  if (settings.json) return terminal.printJson(byName ? Object.fromEntries(listings) : listings[0]?.[1])
  for (const [name, tags] of listings) {
    if (byName) terminal.print(`${name}:`)
    for (const [tag, version] of Object.entries(tags)) terminal.print(sanitize(`${tag}: ${version}`))
  }
})

const changeTag = Effect.fnUntraced(function* (invocation: Invocation, isAdding: boolean, operands: readonly string[]) {
  const { site, settings, terminal } = invocation
  const namesNoPackage = selectsByFlag(invocation) && operands.length < 2 && !operands[0]?.includes("@")
  const [spec, tag = isAdding ? settings.tag : undefined, ...more] = namesNoPackage ? [".", ...operands] : operands
  if (spec === undefined || tag === undefined || more.length > 0) return yield* tagUsage()
  const session = openSession(site.config, "dist-tag", yield* promptsIfAttended)
  const changes: TagChange[] = []
  yield* (isAdding ? addTag : removeTag)(session, yield* targetsOf(invocation, spec), tag.trim(), (change) => {
    const line = sanitize(`${change.tag}: ${change.name}@${change.version}`)
    changes.push(change)
    if (!change.isChanged) terminal.log("notice", `Already set: ${line}`)
    else if (!settings.json) terminal.print((isAdding ? "+" : "-") + line)
  })
  if (settings.json) terminal.printJson(changes)
})

export const distTag: Handler = (invocation) =>
  Effect.gen(function* () {
    const [action = "ls", ...operands] = invocation.args
    const isAdding = tagActions.add.includes(action)
    if (isAdding || tagActions.rm.includes(action)) yield* changeTag(invocation, isAdding, operands)
    else yield* showTags(invocation, tagActions.ls.includes(action) ? operands : invocation.args)
    return 0
  }).pipe(Effect.scoped, Effect.provide(HttpLive))

export const deprecate: Handler = (invocation) =>
  Effect.gen(function* () {
    const { command, args, site, settings, terminal } = invocation
    const given = command === "undeprecate" ? [...args, ""] : args
    const byFlag = selectsByFlag(invocation)
    const [spec, message, ...more] = byFlag && given.length === 1 ? [".", ...given] : given
    if (!spec || message === undefined || more.length > 0) {
      const wanted = command === "undeprecate" ? "" : " and a message"
      return yield* usageError(
        `${command} takes <package>[@<range>]${wanted}`,
        "With --ws or -w, leave the package out."
      )
    }
    const targets = yield* targetsOf(invocation, byFlag && isRange(spec) ? `.@${spec}` : spec)
    const isTarget = ({ name }: Target): boolean => message === name || message.startsWith(`${name}@`)
    if (given.length === 1 && /^\S+$/.test(message) && (isRange(message) || targets.some(isTarget))) {
      return yield* usageError(`"${sanitize(message)}" says what to deprecate, and a message must follow it`)
    }
    const session = openSession(site.config, "deprecate", yield* promptsIfAttended)
    const [action, done] = message ? ["deprecate", "Deprecated"] : ["undeprecate", "Undeprecated"]
    const verb = settings["dry-run"] ? `Would ${action}` : done
    yield* deprecateTargets(session, targets, message, (name, versions) => {
      for (const version of versions) terminal.log("notice", sanitize(`${verb} ${name}@${version}`))
    })
    return 0
  }).pipe(Effect.scoped, Effect.provide(HttpLive))

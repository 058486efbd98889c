import * as Effect from "effect/Effect"
import type { SelectedTreeServices } from "../../src/install/actual/selected-tree.ts"
import { byPackage } from "../../src/install/rebuild/approvals.ts"
import { describeOrigin, keyOf } from "../../src/install/rebuild/policy.ts"
import { LockfilesLive } from "../../src/lockfile/lockfiles.ts"
import type { Failure, UsageError } from "../../src/model/errors.ts"
import { redact } from "../../src/model/redact.ts"
import { pendingScripts, pruneScriptRules, ruleOnScripts } from "../../src/pipelines/install/install-scripts.ts"
import { openProject, type Project } from "../../src/project/workspaces/project.ts"
import type { Reporter } from "../../src/system/host/reporter.ts"
import type { Handler, Invocation } from "../command.ts"
import { count, sanitize } from "../render/text.ts"
import { usageError } from "../usage-error.ts"

/** What to print: `allowScripts` under `--json`, and else the lines. */
interface Answer {
  readonly allowScripts: unknown
  readonly lines: readonly string[]
}

type Answering = Effect.Effect<Answer, Failure, SelectedTreeServices | Reporter>

const list = (project: Project): Answering =>
  Effect.map(pendingScripts(project), (reviews): Answer => {
    const allowScripts = [...byPackage(reviews.map(({ origin }) => origin))].map(([name, origins]) => ({
      name,
      changes: [...new Set(origins.map(keyOf))].map((key) => ({ key, change: "pending" }))
    }))
    if (reviews.length === 0) return { allowScripts, lines: ["No packages with unreviewed install scripts."] }
    const described = new Set(
      reviews.map(({ origin, scripts }) => {
        const commands = Object.entries(scripts).map((script) => script.join(": "))
        return `  ${describeOrigin(origin)} (${commands.join("; ")})`
      })
    )
    const heading = `allowScripts does not cover the install scripts of ${count(described.size, "package")}:`
    const advice = "To decide, run: ws-effect install-scripts approve <name>, or deny <name>"
    return { allowScripts, lines: [heading, ...described, "", advice] }
  })

const rule = (project: Project, verdict: "approve" | "deny", specs: readonly string[] | "pending"): Answering =>
  Effect.map(ruleOnScripts(project, verdict, specs), (packages): Answer => {
    const lines = packages
      .filter(({ changes }) => changes.length > 0)
      .flatMap(({ name, changes }) => [
        `${verdict === "approve" ? "Approved" : "Denied"} ${name}:`,
        ...changes.map(({ key, change }) => `  ${change} ${key}`)
      ])
    if (lines.length === 0) lines.push(`Nothing to ${verdict}; allowScripts unchanged.`)
    else if (project.config.settings["dry-run"]) lines.push("Nothing was written (dry run).")
    else if (verdict === "approve") lines.push("The next ws-effect install or rebuild runs their scripts.")
    return { allowScripts: packages, lines }
  })

const prune = (project: Project): Answering =>
  Effect.map(pruneScriptRules(project), (removed): Answer => {
    const dryRun = project.config.settings["dry-run"]
    const reasons = { "not-installed": "package not installed", "no-scripts": "no install scripts" }
    const heading = `${dryRun ? "Would remove" : "Removed"} ${count(removed.length, "unused allowScripts key")}:`
    const lines = [heading, ...removed.map(({ key, reason }) => `  ${key} (${reasons[reason]})`)]
    return {
      allowScripts: { removed, dryRun },
      lines: removed.length > 0 ? lines : ["No unused allowScripts entries."]
    }
  })

const usage = (message: string): UsageError => usageError(message, "See ws-effect install-scripts --help.")

function answer(project: Project, { command, args, settings }: Invocation): Answering {
  const [typed, ...specs] = command === "install-scripts" ? args : [command.replace("-scripts", ""), ...args]
  const action = typed === "list" || (typed === "approve" && settings["allow-scripts-pending"]) ? "ls" : typed
  if (action === "approve" || action === "deny") {
    if (specs.length === 0 && !settings.all) return usage(`${action} needs the names of packages, or --all`)
    return rule(project, action, specs.length > 0 ? specs : "pending")
  }
  if (action !== "ls" && action !== "prune") return usage("install-scripts takes ls, approve, deny or prune")
  if (specs.length > 0) return usage(`install-scripts ${action} takes no packages`)
  return action === "ls" ? list(project) : prune(project)
}

export const installScripts: Handler = (invocation) =>
  Effect.gen(function* () {
    const { site, settings, terminal } = invocation
    const { allowScripts, lines } = yield* answer(yield* openProject(site), invocation)
    terminal.print(settings.json ? redact(JSON.stringify({ allowScripts }, null, 2)) : sanitize(lines.join("\n")))
    return 0
  }).pipe(Effect.provide(LockfilesLive))

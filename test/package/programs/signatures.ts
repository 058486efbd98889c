// What each pipeline needs and how it fails. Widening either breaks someone's program.
import { Effect } from "effect"
import * as ws from "ws-effect"

declare const project: ws.Project
type Within<E, R> = Effect.Effect<unknown, E, ws.Host | ws.Reporter | R>

type Loading = ws.RootFinder | ws.Configs | ws.Manifests | ws.WorkspaceMapper
type Planning = ws.Manifests | ws.Lockfiles | ws.Registry | ws.Fetcher | ws.Resolver
type Installing = Loading | Planning | ws.Disk | ws.Reifier | ws.Builder
type Packing = ws.Manifests | ws.ScriptRunner
type SelectError = ws.ManifestError | ws.WorkspaceError | ws.SystemError
type RunError = SelectError | ws.ScriptError
type PublishError = RunError | ws.ConfigError | ws.UsageError | ws.FetchError

ws.loadProject() satisfies Within<SelectError | ws.ConfigError, Loading>
ws.selectWorkspaces(project) satisfies Within<SelectError, never>
ws.runScript(project, { script: "test" }) satisfies Within<RunError, ws.ScriptRunner>
ws.packWorkspaces(project) satisfies Within<RunError, Packing>
ws.publishWorkspaces(project) satisfies Within<PublishError, Packing | ws.Http>
ws.planInstall(project, { add: ["a"] }) satisfies Within<ws.Failure, Planning>
ws.installProject(project) satisfies Within<ws.Failure, Installing>

ws.select() satisfies Within<ws.Failure, Loading>
ws.run({ script: "test" }) satisfies Within<ws.Failure, Loading | ws.ScriptRunner>
ws.pack() satisfies Within<ws.Failure, Loading | Packing>
ws.publish() satisfies Within<ws.Failure, Loading | Packing | ws.Http>
ws.plan() satisfies Within<ws.Failure, Loading | Planning>
ws.install() satisfies Within<ws.Failure, Installing>

ws.select().pipe(Effect.catchTag("ArchiveError", () => Effect.void))
// @ts-expect-error: selecting opens no archive
ws.selectWorkspaces(project).pipe(Effect.catchTag("ArchiveError", () => Effect.void))

// Lists the workspaces of the project in the current folder, each after those that it depends on.
import { Effect } from "effect"
import { layer, select } from "ws-effect"

const workspaces = await Effect.runPromise(Effect.provide(select(), layer))

for (const { name, location } of workspaces) console.log(name, location)

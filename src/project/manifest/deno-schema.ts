import * as Schema from "effect/Schema"
import { mapOf, optional } from "./manifest-schema.ts"

const Texts = Schema.Array(Schema.String).annotations({ identifier: "a list of strings" })

const Task = Schema.Union(
  Schema.String,
  Schema.Struct({ command: optional(Schema.String), dependencies: optional(Texts) })
)

/** The fields of Deno's that are read here. Its `allowScripts` lists `npm:` specifiers. */
export const WrittenDenoJson = Schema.Struct({
  name: optional(Schema.String),
  version: optional(Schema.String),
  workspace: optional(Schema.Union(Texts, Schema.Struct({ members: optional(Texts) }))),
  imports: optional(mapOf(Schema.NullOr(Schema.String), "a map of specifiers")),
  tasks: optional(mapOf(Task, "a map of tasks")),
  allowScripts: optional(
    Schema.Union(
      Schema.Boolean,
      Texts,
      Schema.Struct({ allow: optional(Schema.Union(Schema.Boolean, Texts)), deny: optional(Texts) })
    )
  )
})

export type WrittenDenoJson = typeof WrittenDenoJson.Type

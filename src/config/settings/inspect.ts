import { toggle } from "../definition.ts"

export const inspectSettings = {
  all: toggle("Cover everything, not only what the project names directly.", false)
}

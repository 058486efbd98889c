import { number, text, toggle } from "../definition.ts"

export const runSettings = {
  "script-shell": text("The shell that runs scripts. Default: sh, or cmd.exe on Windows."),
  "if-present": toggle("Pass over workspaces that lack the script.", false),
  concurrency: number("How many scripts run at once. Default: the number of cores, at least 4.")
}

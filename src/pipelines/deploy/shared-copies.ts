// Workspaces share one copy of a package, so an override in the scope of one decides what the copy gets for all. That
// workspace may be no part of the deployment, whose own overrides must then say the same.
import { isObject, type JsonObject, own } from "../../model/records.ts"
import { follow, type Tree } from "../../model/tree.ts"
import type { DeployPlan } from "./plan.ts"

/** `overrides` with a rule for each locked dependency that they refuse in `deployed`. Undefined where there is none. */
export function overridesThatAdmit(overrides: JsonObject, deployed: Tree, plan: DeployPlan): JsonObject | undefined {
  const scopes = new Map<string, JsonObject>()
  for (const [location, original] of plan.packages) {
    for (const { name, valid, to } of deployed.get(location)?.edges ?? []) {
      const before = original.edges.find((edge) => edge.name === name)
      if (valid || !before?.valid || follow(deployed, to)?.kind !== "package") continue
      const written = scopes.get(original.name) ?? own(overrides, original.name)
      scopes.set(original.name, { ...(isObject(written) ? written : { ".": written }), [name]: before.spec })
    }
  }
  const added = Object.fromEntries(scopes)
  // The first rule that matches is the one that counts.
  return scopes.size > 0 ? { ...added, ...overrides, ...added } : undefined
}

import * as Effect from "effect/Effect"
import {
  readSelectedTree,
  type SelectedTree,
  type SelectedTreeServices,
  selectedTreeOf
} from "../../install/actual/selected-tree.ts"
import type { Failure } from "../../model/errors.ts"
import { incomingEdges, type Tree } from "../../model/tree.ts"
import type { Http } from "../../packages/http/http.ts"
import type { Registry } from "../../packages/registry/registry.ts"
import { omittedKinds } from "../../project/config/omitted.ts"
import { selectionOf } from "../../project/selection/selection.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { Host } from "../../system/host/host.ts"
import { currentPackuments } from "../inspect/packuments.ts"
import { fetchAdvisories } from "./advisories.ts"
import { copiesByName, neededNodes, versionsByName } from "./copies.ts"
import { exposuresOf } from "./exposure.ts"
import { type AuditReport, auditReport } from "./report.ts"

type AuditServices = SelectedTreeServices | Http | Registry

const auditTree = (selected: SelectedTree): Effect.Effect<AuditReport, Failure, AuditServices> =>
  Effect.gen(function* () {
    const {
      project: { config },
      tree
    } = selected
    const audited = neededNodes(selected, omittedKinds(config.settings, (yield* Host).env))
    const nodesByName = copiesByName(audited)
    const advisories = yield* fetchAdvisories(config, versionsByName(nodesByName))
    const incoming = incomingEdges(new Map(audited.map((node) => [node.location, node])))
    const facts = { nodesByName, incoming, packuments: new Map() }
    return auditReport(tree, yield* exposuresOf(advisories, facts, (names) => currentPackuments(config, names)), facts)
  })

/**
 * The known vulnerabilities of what the selection needs: in `tree`, or else in the lockfile, or without
 * `package-lock` in node_modules. Workspaces' names are not sent.
 */
export const audit = (project: Project, tree?: Tree): Effect.Effect<AuditReport, Failure, AuditServices> =>
  Effect.gen(function* () {
    if (tree) return yield* auditTree(selectedTreeOf(project, tree, yield* selectionOf(project)))
    return yield* auditTree(yield* readSelectedTree(project, project.config.settings["package-lock"]))
  })

import type { Lockfile } from "../../lockfile/lockfile.ts"
import type { Location } from "../../model/location.ts"
import type { Pins } from "../../model/pins.ts"
import type { Tree } from "../../model/tree.ts"
import type { Downloads } from "../../packages/fetch/downloads.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { Update } from "./updates.ts"

export interface ResolveRequest {
  /** With its manifests as they will be, after any additions and removals. */
  readonly project: Project
  readonly lock: Lockfile | undefined
  /** Fail where the lockfile would have to change. */
  readonly frozen: boolean
  /** Dependencies that the user named: the dependent's location and the name. */
  readonly requested: readonly (readonly [Location, string])[]
  readonly update: Update | undefined
  /** For the packages whose manifests only their tarballs know. */
  readonly downloads: Downloads
  /** Who had which version under another tool. They count only where there is no lockfile. */
  readonly pins?: Pins | undefined
  /** The project once the ranges for a tree are saved, which is what the next install will read. */
  readonly savedFor?: ((tree: Tree) => Project) | undefined
}

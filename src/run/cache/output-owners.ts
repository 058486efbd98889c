// Which files each task has made in this checkout. A file counts only while it is as the task left it, so a record
// that is lost or behind, as after a kill, makes files nobody's: that causes a miss, and never harm.
import { writeFileSync } from "node:fs"
import { joinLocation, type Location, pathAt } from "../../model/location.ts"
import { appendTo, remember } from "../../model/records.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { entriesOf } from "../../system/files/absent.ts"
import { hashedName } from "../../system/files/cache-file.ts"
import { isTemporaryName } from "../../system/files/temporary.ts"
import { seal } from "./digests.ts"
import { readSealed, writeWhole } from "./local-cache.ts"
import { checkoutPath } from "./run-state.ts"

interface Maker {
  readonly workspace: Workspace
  readonly script: string
}

export interface TaskRecord {
  /** Contents by path from the workspace's folder. */
  readonly made: ReadonlyMap<string, string>
  /** The folders that the script was seen to empty, and the digest of the commands that did. */
  readonly cleared: readonly string[]
  readonly commands?: string | undefined
  /** The key of the entry that the task last stored or restored. */
  readonly lastEntry?: string | undefined
}

interface Stored extends Omit<TaskRecord, "made"> {
  readonly location: Location
  readonly made: readonly (readonly [string, string])[]
}

export interface OutputOwners {
  readonly recordOf: (maker: Maker) => TaskRecord
  readonly write: (maker: Maker, record: TaskRecord) => void
  /** Whether a task, other than `except`, left this content there. */
  readonly isMade: (location: Location, content: string, except?: Maker) => boolean
}

/** A file for each task, so that runs side by side keep each other's records. */
export function openOutputOwners(project: Pick<Project, "root" | "config">): OutputOwners {
  const folder = checkoutPath(project, "made-v1")
  const names = new Map<string, string>()
  const nameOf = ({ workspace, script }: Maker): string => {
    const id = `${workspace.location}\0${script}`
    return remember(names, id, () => hashedName(id))
  }
  const records = new Map<string, TaskRecord & { readonly location: Location }>()
  const read = (name: string): TaskRecord & { readonly location: Location } =>
    remember(records, name, () => {
      const stored = readSealed(pathAt(folder, name)) as Stored | undefined
      return { location: "", cleared: [], ...stored, made: new Map(stored?.made) }
    })
  let makers: Map<Location, (readonly [name: string, path: string])[]> | undefined
  const index = (name: string): void => {
    const { location, made } = read(name)
    if (makers) for (const path of made.keys()) appendTo(makers, joinLocation(location, path), [name, path])
  }
  return {
    recordOf: (maker) => read(nameOf(maker)),
    write: (maker, record) => {
      const [name, { location }] = [nameOf(maker), maker.workspace]
      records.set(name, { ...record, location })
      index(name)
      const stored: Stored = { ...record, location, made: [...record.made] }
      writeWhole(pathAt(folder, name), (temporary) => writeFileSync(temporary, seal(stored)))
    },
    isMade: (location, content, except) => {
      if (!makers) {
        makers = new Map()
        for (const { name } of entriesOf(folder)) if (!isTemporaryName(name)) index(name)
      }
      const excepted = except && nameOf(except)
      return (makers.get(location) ?? []).some(
        ([name, path]) => name !== excepted && read(name).made.get(path) === content
      )
    }
  }
}

export type Owner = "task" | "another task" | "nobody"

/** Who made what is at one of a task's output paths. */
export function ownerOf(owners: OutputOwners, maker: Maker): (path: string, content: string) => Owner {
  const { made } = owners.recordOf(maker)
  return (path, content) => {
    if (made.get(path) === content) return "task"
    return owners.isMade(joinLocation(maker.workspace.location, path), content, maker) ? "another task" : "nobody"
  }
}

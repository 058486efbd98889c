import type { Location } from "../../model/location.ts"
import { isObject, type JsonObject } from "../../model/records.ts"
import { membersKeyOf } from "../../project/workspaces/patterns.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"

/**
 * The root's package.json with its members spelled out in this order. Groups stay, each in order within
 * itself; so does all else in the field. A nested root's members stay its own to list.
 */
export function withMembersInOrder({ file: { json } }: Workspace, order: readonly Workspace[]): JsonObject {
  const members = order.filter(({ listedBy }) => listedBy === "")
  const pathsOf = (some: readonly Workspace[]): Location[] => some.map(({ location }) => location)
  const field = json.workspaces
  if (!isObject(field)) return { ...json, workspaces: pathsOf(members) }
  const key = membersKeyOf(field)
  const written = field[key]
  const inGroup = (group: string): [string, Location[]] => [
    group,
    pathsOf(members.filter(({ groups }) => groups.includes(group)))
  ]
  const listed = isObject(written) ? Object.fromEntries(Object.keys(written).map(inGroup)) : pathsOf(members)
  return { ...json, workspaces: { ...field, [key]: listed } }
}

import { WorkspaceError } from "../../model/errors.ts"
import type { Location } from "../../model/location.ts"
import { isObject, own } from "../../model/records.ts"
import { defaultMembers, membersKeyOf } from "../../project/workspaces/patterns.ts"

function listOf(members: unknown): unknown[] {
  if (members === true) return [defaultMembers]
  return members ? [members].flat() : []
}

/** A `workspaces` field that also lists a folder, in the form that the field has. Throws a WorkspaceError. */
export function withMember(field: unknown, member: Location, groups: readonly string[], file: string): unknown {
  const pattern = member.replace(/^!/, "./!")
  if (!isObject(field)) return [...listOf(field), pattern]
  const key = membersKeyOf(field)
  const members = field[key]
  if (!isObject(members)) return { ...field, [key]: [...listOf(members), pattern] }
  if (groups.length === 0) {
    const message = `The workspaces are listed in groups, and none of them covers ${member}`
    const hint = `Name one with --group: ${Object.keys(members).join(", ")}, or a new one.`
    throw new WorkspaceError({ code: "ENOGROUP", message, file, hint })
  }
  const grown = groups.map((group) => [group, [...listOf(own(members, group)), pattern]])
  return { ...field, [key]: { ...members, ...Object.fromEntries(grown) } }
}

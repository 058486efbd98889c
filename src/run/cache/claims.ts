// Who is writing which outputs of a checkout. A claim bars nobody, since a script may itself start a run and would
// wait for ever. Each writer leaves its claim and then looks for others, so of two that meet, both get to know.
import { randomUUID } from "node:crypto"
import { appendFileSync, existsSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { pid } from "node:process"
import { bestEffort } from "../../model/best-effort.ts"
import { isWithin, joinLocation, type Location } from "../../model/location.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { entriesOf } from "../../system/files/absent.ts"
import { readCacheFile, touch } from "../../system/files/cache-file.ts"
import { remove } from "../../system/files/remove.ts"
import { isTemporaryName } from "../../system/files/temporary.ts"
import { isGone } from "../../system/process/liveness.ts"
import { writeWhole } from "./local-cache.ts"
import { type OutputArea, statsAt } from "./outputs.ts"
import { checkoutPath } from "./run-state.ts"

/** Folders of the project, each with how many levels below it a match can begin. */
export type Extent = readonly (readonly [folder: Location, depth: number])[]

const anyDepth = 1000

export const extentOf = ({ workspace, globs }: Pick<OutputArea, "workspace" | "globs">): Extent =>
  globs.searches.map(({ base, depth, isWholeFolder }) => [
    joinLocation(workspace.location, base),
    isWholeFolder ? anyDepth : Math.min(depth, anyDepth)
  ])

const levelsOf = (folder: Location): number => (folder === "" ? 0 : folder.split("/").length)

const reachesInto = (one: Extent, other: Extent): boolean =>
  one.some(([top, depth]) =>
    other.some(([folder]) => isWithin(folder, top) && levelsOf(folder) - levelsOf(top) < depth)
  )

export const overlap = (one: Extent, other: Extent): boolean => reachesInto(one, other) || reachesInto(other, one)

const heartbeat = 2000
const silenceOfTheDead = 20_000
/** The script of a run that was killed may go on writing for a while. */
const orphanLifetime = 600_000
const metMark = "\nmet"

export interface Claim {
  /** Whether nobody else has written there since the claim was made. */
  readonly isAlone: () => boolean
  readonly release: () => void
}

export interface Claims {
  readonly areAnyOn: (extent: Extent) => boolean
  readonly claim: (extent: Extent) => Claim
}

export function openClaims(project: Pick<Project, "root" | "config">): Claims {
  const folder = checkoutPath(project, "claims-v1")
  const ours = new Map<string, Extent>()
  const rivalsOn = (extent: Extent, own?: string): string[] =>
    (existsSync(folder) ? entriesOf(folder) : []).flatMap(({ name }) => {
      if (name === own || isTemporaryName(name)) return []
      const read = (): Extent => JSON.parse(readCacheFile(join(folder, name))?.split("\n")[0] ?? "")
      const theirs = ours.get(name) ?? bestEffort(read)
      return theirs && overlap(extent, theirs) ? [name] : []
    })
  const silenceOf = (claim: string): number => Date.now() - (statsAt(join(folder, claim))?.mtimeMs ?? 0)
  const isAlive = (claim: string): boolean =>
    ours.has(claim) || (silenceOf(claim) < silenceOfTheDead && !isGone(Number.parseInt(claim, 10)))
  return {
    areAnyOn: (extent) => extent.length > 0 && rivalsOn(extent).some(isAlive),
    claim: (extent) => {
      if (extent.length === 0) return { isAlone: () => true, release: () => {} }
      const name = `${pid}-${randomUUID()}`
      const [file, text] = [join(folder, name), JSON.stringify(extent)]
      writeWhole(file, (temporary) => writeFileSync(temporary, text))
      let hasMet = false
      for (const rival of rivalsOn(extent, name)) {
        hasMet ||= silenceOf(rival) < orphanLifetime
        // One that was only suspended finds its claim gone, which tells it the same.
        if (isAlive(rival)) appendFileSync(join(folder, rival), metMark)
        else remove(join(folder, rival))
      }
      ours.set(name, extent)
      const pulse = setInterval(() => touch(file), heartbeat)
      return {
        isAlone: () => !hasMet && readCacheFile(file) === text,
        release: () => {
          clearInterval(pulse)
          ours.delete(name)
          bestEffort(() => remove(file))
        }
      }
    }
  }
}

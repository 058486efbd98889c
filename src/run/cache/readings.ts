// What a run has read from disk for its keys. Each reading is made once, and again only if its stamps say so.
import { type Dirent, type Stats, statSync } from "node:fs"
import { bestEffort } from "../../model/best-effort.ts"
import { remember } from "../../model/records.ts"
import { entriesOf } from "../../system/files/absent.ts"
import { areCurrent, stampFrom } from "../../system/files/stamp.ts"

/** Notes what a reading looks at, just before it does. */
export class Trail {
  /** By absolute path. */
  readonly stamps = new Map<string, string>()
  /** Whether something was so fresh that it could change again within one tick of its file system's clock. */
  isRacy = false

  readonly #listings = new Map<string, readonly Dirent[]>()

  /** A folder's entries, which one reading lists only once. */
  list(folder: string): readonly Dirent[] {
    return remember(this.#listings, folder, () => {
      if (!this.stamps.has(folder)) this.note(folder)
      return entriesOf(folder)
    })
  }

  note(path: string, stats: Stats | undefined = bestEffort(() => statSync(path, { throwIfNoEntry: false }))): string {
    const stamp = stats ? stampFrom(stats) : ""
    this.stamps.set(path, stamp)
    if (stats) this.isRacy ||= Date.now() - stats.ctimeMs < (stats.ctimeMs % 1000 === 0 ? 2000 : 30)
    return stamp
  }
}

/** Files by a path that is the same in every checkout. `content` changes when the file does. */
export type Files = ReadonlyMap<string, { readonly content: string; readonly stamp: string }>

export const contentsOf = (files: Files): [string, string][] => [...files].map(([path, { content }]) => [path, content])

/** A file that was written between two readings, even if it was then put back as it was. */
export function firstChange(before: Files, after: Files): string | undefined {
  if (before === after) return undefined
  return [...before.keys(), ...after.keys()].find((path) => {
    const [was, is] = [before.get(path), after.get(path)]
    return was?.content !== is?.content || was?.stamp !== is?.stamp
  })
}

export class Reading {
  /** What its files' paths start from. */
  readonly folder: string
  readonly #read: (trail: Trail) => Files
  readonly #doubted: Set<Reading>
  readonly #onChange: () => void
  #last: { readonly files: Files; readonly trail: Trail } | undefined

  constructor(folder: string, read: (trail: Trail) => Files, doubted: Set<Reading>, onChange: () => void) {
    this.folder = folder
    this.#read = read
    this.#doubted = doubted
    this.#onChange = onChange
  }

  /** Whether it has been made, and so can go out of date. */
  get isMade(): boolean {
    return this.#last !== undefined
  }

  /** Takes what the caller knows in place of a look of its own. */
  assume(files: Files, trail: Trail): Files {
    if (this.#last && firstChange(this.#last.files, files) !== undefined) this.#onChange()
    this.#last = { files, trail }
    this.#doubted.delete(this)
    return files
  }

  files(): Files {
    const last = this.#last
    if (last && (!this.#doubted.has(this) || (!last.trail.isRacy && areCurrent(last.trail.stamps)))) {
      this.#doubted.delete(this)
      return last.files
    }
    const trail = new Trail()
    return this.assume(this.#read(trail), trail)
  }
}

export interface Readings {
  readonly of: (id: string, folder: string, read: (trail: Trail) => Files) => Reading
  /** To be called when files may have been written. Gives the readings that it concerns. */
  readonly doubt: (isAffected?: (reading: Reading) => boolean) => Reading[]
  readonly isAnyDoubted: () => boolean
}

export function openReadings(onChange: () => void): Readings {
  const all = new Map<string, Reading>()
  const doubted = new Set<Reading>()
  return {
    of: (id, folder, read) => remember(all, id, () => new Reading(folder, read, doubted, onChange)),
    doubt: (isAffected = () => true) => {
      const affected = [...all.values()].filter((reading) => reading.isMade && isAffected(reading))
      for (const reading of affected) doubted.add(reading)
      return affected
    },
    isAnyDoubted: () => doubted.size > 0
  }
}

// yarn.lock of Yarn 1 and of Berry. A block's key lists the `name@range` pairs that lead to it, so an edge is found by
// its range, once `resolutions` have had their say.
import { Buffer } from "node:buffer"
import { isJsrSpec, npmNameOfJsr } from "../../model/jsr.ts"
import { filePathOf, joinLocation, type Location } from "../../model/location.ts"
import { declaredDependencies, type Manifest } from "../../model/manifest.ts"
import type { Pin, PinsByName } from "../../model/pins.ts"
import { isObject, type JsonObject, objectAt, remember } from "../../model/records.ts"
import { accepts, isRange } from "../../model/versions.ts"
import {
  checkVersion,
  commitIn,
  damaged,
  type ForeignLockfile,
  groupedByName,
  once,
  pinsByName,
  splitId,
  textOf,
  textsIn
} from "./foreign-lockfile.ts"
import { parsePatchSpec, plainSpec, stepsOf } from "./yarn-syntax.ts"

export interface YarnProject {
  readonly resolutions: readonly (readonly [key: string, spec: string])[]
  readonly packageExtensions: JsonObject
  readonly expandCatalog: (name: string, spec: string) => string
}

interface Block extends Omit<Pin, "dependencies"> {
  readonly ranges: readonly (readonly [name: string, range: string])[]
}

interface Dependent {
  readonly name: string | undefined
  readonly version: string | undefined
}

/** Berry puts `npm:` before a tag too, and ties a relative path to its dependent with `::locator=`. */
const descriptorOf = (name: string, range: string): string =>
  `${name}@${plainSpec(range).replace(/^npm:(?!.*@)|::.*$|(?<=^file:)\.\//g, "")}`

function classicSource(key: string, { resolved, integrity }: JsonObject): Pick<Pin, "name" | "integrity" | "commit"> {
  const [asked, range] = splitId(key)
  const address = textOf(resolved) ?? ""
  const [, inUrl] = /\/((?:@[^/]+\/)?[^/]+)\/-\//.exec(address.replace(/%2f/gi, "/")) ?? []
  const [, sha1] = /\.(?:tgz|tar\.gz)#([\da-f]{40})$/.exec(address) ?? []
  return {
    name: /^npm:(@?[^@]+)/.exec(range)?.[1] ?? (inUrl && !asked.endsWith(inUrl) ? inUrl : asked),
    integrity: textOf(integrity) ?? (sha1 && `sha1-${Buffer.from(sha1, "hex").toString("base64")}`),
    commit: sha1 || inUrl ? undefined : commitIn(address)
  }
}

/** Berry's checksum is that of its own zip file, and says nothing of the tarball. */
function berrySource(resolution: string): Pick<Pin, "name" | "commit"> {
  const [name, source] = splitId(resolution)
  if (isJsrSpec(source)) return { name: npmNameOfJsr(name) ?? name }
  return { name, commit: /[#&]commit=([\da-f]+)/.exec(source)?.[1] }
}

/** Berry locks what a package extension adds, but leaves it out of the package's block. */
const rangesAddedTo = (name: string, version: string, extensions: JsonObject): Block["ranges"] =>
  Object.keys(extensions).flatMap((key) => {
    const [extended, range] = splitId(key)
    const applies = extended === name && (range === "" || accepts(range, version))
    return applies ? textsIn(objectAt(extensions, key), "dependencies") : []
  })

/** By the `name@spec` inside each `patch:` spec, which may be a range or an alias, the version that it patched. */
export function patchedVersionsIn(document: JsonObject): ReadonlyMap<string, string> {
  const versions = new Map<string, string>()
  for (const keys of Object.keys(document)) {
    const version = textOf(objectAt(document, keys).version)
    for (const key of keys.split(/, +/)) {
      const patch = parsePatchSpec(splitId(key)[1])
      if (patch && version) versions.set(`${patch.name}@${patch.spec}`, version)
    }
  }
  return versions
}

/** Throws a LockfileError. */
export function readYarn(document: JsonObject, file: string, project: YarnProject): ForeignLockfile {
  const { __metadata: metadata, ...entries } = document
  const isBerry = isObject(metadata)
  if (isBerry) checkVersion(file, "Berry's yarn.lock", metadata.version, ["4", "5", "6", "7", "8", "9", "10"])
  const blocks = new Map<string, Block>()
  const folders: Location[] = []
  for (const [keys, entry] of Object.entries(entries)) {
    if (!isObject(entry) || typeof entry.version !== "string") throw damaged(file, `${keys} has no version`)
    const resolution = textOf(entry.resolution) ?? keys
    const [, protocol, path = ""] =
      /^(workspace|link|portal|file):([^#]*?)(?:#|::|$)/.exec(splitId(resolution)[1]) ?? []
    if (protocol === "workspace") folders.push(path === "." ? "" : path)
    if (protocol && !/\.(?:tgz|tar\.gz)$/.test(path)) continue
    const source = isBerry ? berrySource(resolution) : classicSource(keys, entry)
    const added = rangesAddedTo(source.name, entry.version, project.packageExtensions)
    const block: Block = {
      ...source,
      version: entry.version,
      peers: Object.keys(objectAt(entry, "peerDependencies")),
      ranges: [...added, ...textsIn(entry, "dependencies", "optionalDependencies")]
    }
    for (const key of keys.split(/, +/)) remember(blocks, descriptorOf(...splitId(key)), () => block)
  }

  const rules = project.resolutions.map(([key, spec]) => {
    const [target = "", ...above] = stepsOf(key).reverse()
    const [name, range] = splitId(target)
    const parents = above.slice(0, above.includes("**") ? above.indexOf("**") : undefined).map(splitId)
    return { name, range, spec, parents }
  })
  /** Whether a package is the first of a rule's parents, and some package that asks for it is the next. */
  function endsPath(dependent: Dependent, [parent, ...above]: readonly (readonly [string, string])[]): boolean {
    if (!parent) return true
    const [name, range] = [parent[0], plainSpec(parent[1])]
    if (dependent.name !== name || (range !== "" && isRange(range) && !accepts(range, dependent.version))) return false
    const asksForIt = ({ ranges }: Block): boolean =>
      ranges.some(
        ([asked, spec]) => asked === name && blocks.get(descriptorOf(name, spec))?.version === dependent.version
      )
    return above.length === 0 || [...blocks.values()].some((block) => asksForIt(block) && endsPath(block, above))
  }
  function blockFor(dependent: Dependent, name: string, written: string, isDirect: boolean): Block | undefined {
    const find = (spec: string): Block | undefined => blocks.get(descriptorOf(name, project.expandCatalog(name, spec)))
    const fitting = rules.filter(
      (rule) => rule.name === name && (rule.range === "" || plainSpec(rule.range) === plainSpec(written))
    )
    const scoped = fitting.find(({ parents }) => parents.length > 0 && endsPath(dependent, parents))
    const general = fitting.find(({ parents }) => parents.length === 0)
    // Yarn 1 lists an overridden range among the winner's keys, and leaves a project's own dependencies alone.
    const specs = isBerry ? [(scoped ?? general)?.spec, written] : [isDirect ? undefined : scoped?.spec, written]
    return [...specs, general?.spec].map((spec) => (spec === undefined ? undefined : find(spec))).find(Boolean)
  }

  const shared = new Map<Block, Pin>()
  /** Berry records no peer's version: a package gets whatever its dependent has by that name. */
  function pinOf(block: Block, provide?: (name: string) => Pin | undefined): Pin {
    const make = (): Pin => {
      const pin: Pin = { ...block, dependencies: once(() => edgesOf(block, pin, provide)) }
      return pin
    }
    return provide && block.peers.length > 0 ? make() : remember(shared, block, make)
  }
  function edgesOf(
    dependent: Dependent & Pick<Block, "ranges" | "peers">,
    self?: Pin,
    provide?: (name: string) => Pin | undefined
  ): PinsByName {
    const { ranges, peers } = dependent
    const provideOwn = (name: string): Pin | undefined =>
      edges.get(name) ?? (name === dependent.name ? self : undefined)
    const edges: PinsByName = pinsByName([
      ...peers.map((name) => [name, provide?.(name)] as const),
      ...ranges.map(([name, range]) => {
        const block = blockFor(dependent, name, range, !self)
        return [name, block && pinOf(block, provideOwn)] as const
      })
    ])
    return edges
  }

  const ofFolders = new Map<Location, PinsByName>()
  const rangesOf = (location: Location, manifest: Manifest): Block["ranges"] =>
    declaredDependencies(manifest)
      .filter(({ type }) => !type.startsWith("peer"))
      .map(({ name, spec }) => {
        // Yarn 1 keys a path from the root.
        const path = isBerry ? undefined : filePathOf(spec)
        return [name, path === undefined ? spec : `file:${joinLocation(location, path)}`]
      })
  return {
    folders,
    ofFolder: (location, manifest) =>
      remember(ofFolders, location, () =>
        edgesOf({ name: manifest.name, version: manifest.version, ranges: rangesOf(location, manifest), peers: [] })
      ),
    byName: groupedByName([...new Set(blocks.values())].map((block) => pinOf(block)))
  }
}

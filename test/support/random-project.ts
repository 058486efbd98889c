// Random registries and monorepos. The names are few on purpose, so that ranges collide and packages form rings.
import { rmSync } from "node:fs"
import { join } from "node:path"
import fc from "fast-check"
import { cacheFolders } from "../../src/model/cache-folders.ts"

const names = ["a", "b", "c", "d", "e", "f", "@s/g"]
const siblings = ["w", "x", "a"]
const versions = ["1.0.0", "1.1.0", "2.0.0", "2.1.0", "3.0.0-rc.1"]
const ranges = ["^1.0.0", "^1.0.0", "^2.0.0", "^2.0.0", "1.0.0", "~2.0.0", "*", "*", ">=1.1.0", "1 || 2"]

const oneOf = (values) => fc.constantFrom(...values)
const weighted = (...pairs) => fc.oneof(...pairs.map(([weight, arbitrary]) => ({ weight, arbitrary })))
const rarely = (times, arbitrary) => weighted([times - 1, fc.constant(undefined)], [1, arbitrary])
const few = (arbitrary, maxLength, minLength = 0) => fc.array(arbitrary, { minLength, maxLength, size: "max" })

/** TANGLE=4 makes aliases, peers and overrides that many times as common. */
const tangle = Number(process.env.TANGLE ?? 1)

const spec = weighted(
  [28, oneOf(ranges)],
  [1, oneOf(["latest", "next"])],
  [tangle, fc.tuple(oneOf(names), oneOf(ranges)).map(([name, range]) => `npm:${name}@${range}`)]
)
const peerRange = oneOf(["*", "1 || 2", "1 || 2", ">=1.1.0", "^1.0.0", "^2.0.0"])

function manifestOf(declarations) {
  const manifest = {}
  const add = (field, name, value) => Object.assign(manifest, { [field]: { ...manifest[field], [name]: value } })
  for (const [field, name, wanted] of declarations) {
    add(field === "optionalPeer" ? "peerDependencies" : field, name, wanted)
    if (field === "optionalPeer") add("peerDependenciesMeta", name, { optional: true })
  }
  return manifest
}

const declaration = (targets, ...more) =>
  weighted(
    [12, fc.tuple(fc.constant("dependencies"), oneOf(targets), spec)],
    [2, fc.tuple(fc.constant("optionalDependencies"), oneOf(targets), spec)],
    [3 * tangle, fc.tuple(fc.constant("peerDependencies"), oneOf(targets), peerRange)],
    [tangle, fc.tuple(fc.constant("optionalPeer"), oneOf(targets), peerRange)],
    ...more
  )

/** Few real packages depend on their own name, and nearly every random ring that does is beyond npm. */
const dependenciesOf = (name, declarations) =>
  declarations.map((all) => manifestOf(all.filter(([, other]) => other !== name)))

/** Fields that the lockfile repeats, in the forms that it normalises. */
const details = oneOf([
  { deprecated: "old" },
  { license: { type: "MIT" }, funding: "https://example.com" },
  { license: "ISC", funding: [{ url: "https://example.com", type: "page" }] },
  { bin: { tool: "./index.js" } },
  { bin: "index.js", engines: { node: ">=1" } },
  { scripts: { install: "true" } },
  { acceptDependencies: { b: "*" } }
])

const release = (name) =>
  fc
    .tuple(
      dependenciesOf(name, few(declaration([...names, ...names, "w"]), 3)),
      rarely(10, details),
      rarely(40, fc.constant({ os: ["aix"] })),
      rarely(4, fc.constant({ isLate: true }))
    )
    .map((parts) => Object.assign({}, ...parts))

const published = [...names, "w", "x"]
const releases = fc.record(
  Object.fromEntries(published.flatMap((name) => versions.map((version) => [`${name}@${version}`, release(name)])))
)

const sourceDeclaration = declaration(
  [...published, "w"],
  [5, fc.tuple(fc.constant("devDependencies"), oneOf(published), spec)]
)
const source = (name) =>
  fc
    .tuple(dependenciesOf(name, few(sourceDeclaration, 4)), rarely(6, details), rarely(8, fc.constant(true)))
    .map(([manifest, more, bundles]) => ({
      ...manifest,
      ...more,
      ...(bundles &&
        name === "root" &&
        manifest.dependencies && { bundleDependencies: Object.keys(manifest.dependencies) })
    }))
const workspace = (name) =>
  fc.tuple(oneOf(versions.slice(0, 4)), source(name)).map(([version, rest]) => ({ name, version, ...rest }))

const overrides = fc
  .tuple(oneOf(names), oneOf([...names, "w", "x"]), oneOf(["1.0.0", "2.1.0", "^2.0.0"]), fc.nat(3))
  .map(
    ([name, outer, to, form]) =>
      [{ [name]: to }, { [name]: to }, { [`${name}@1`]: to }, { [outer]: { [name]: to } }][form]
  )

const files = (nests) =>
  fc
    .record({
      root: source("root"),
      members: fc.tuple(...siblings.map(workspace)),
      count: fc.nat(siblings.length),
      overrides: weighted([4, fc.constant(undefined)], [tangle, overrides]),
      folder: rarely(8, workspace("tools")),
      isNested: nests ? fc.boolean() : fc.constant(false)
    })
    .map(({ root, members, count, overrides, folder, isNested }) => {
      const manifests = { "package.json": { name: "root", ...(count > 0 && { workspaces: ["packages/*"] }), ...root } }
      for (const [at, member] of members.slice(0, count).entries()) {
        const place = isNested && at === 1 ? "packages/w/inner/x" : `packages/${member.name}`
        manifests[`${place}/package.json`] = isNested && at === 0 ? { ...member, workspaces: ["inner/*"] } : member
      }
      const top = manifests["package.json"]
      if (overrides) top.overrides = overrides
      if (folder) top.dependencies = { ...top.dependencies, tools: "file:tools" }
      return folder ? { ...manifests, "tools/package.json": folder } : manifests
    })

const saveStyle = oneOf(["save-dev", "save-dev", "save-prod", "save-optional", "save-peer", "save-exact"])

/** `at` picks one of the project's manifests. */
const step = weighted(
  [3, fc.record({ add: fc.tuple(oneOf(names), rarely(2, spec)), style: rarely(2, saveStyle), at: fc.nat(9) })],
  [2, fc.record({ remove: fc.nat(9), at: fc.nat(9) })],
  [3, fc.record({ declare: sourceDeclaration, at: fc.nat(9) })],
  [1, fc.record({ undeclare: fc.nat(9), at: fc.nat(9) })],
  [1, fc.record({ version: oneOf(versions.slice(0, 4)), at: fc.nat(9) })],
  [1, fc.record({ overrides: rarely(2, overrides) })],
  [1, fc.record({ listing: oneOf([["packages/*", "!packages/x"], ["packages/*", "tools"], ["packages/x"]]) })],
  [2, fc.record({ update: weighted([3, few(oneOf(names), 2, 1)], [1, fc.constant("all")]) })],
  [1, fc.constant({ update: "duplicates" })]
)

const settings = rarely(
  3,
  oneOf([
    { "lockfile-version": "2" },
    { "lockfile-version": "2" },
    { "legacy-peer-deps": true },
    { "prefer-dedupe": true },
    { "install-strategy": "nested" },
    { "install-strategy": "shallow" },
    { "omit-lockfile-registry-resolved": true },
    { "strict-peer-deps": true },
    { force: true }
  ])
).map((chosen) => chosen ?? {})

/** A registry, a project, and what is done to it after the first install. npm cannot install one that `nests`. */
export const scenarios = ({ nests }) => fc.record({ releases, files: files(nests), settings, steps: few(step, 3, 1) })

/** Leaves a sandbox with a scenario's first files, and with nothing of the scenario before it. */
export function startOver(box, scenario) {
  const notedOverrides = join(box.home, ".npm/_ws-effect", cacheFolders.overrides)
  for (const folder of [box.root, notedOverrides]) rmSync(folder, { recursive: true, force: true })
  box.write(scenario.files)
  box.registry.packuments.clear()
}

/** The releases for `TestRegistry.publish`, oldest first. Late ones come out after the first install. */
export function releasesOf({ releases: all }, isLater) {
  const isOut = ([id, { isLate }]) => isLater || !isLate || !id.endsWith(".1.0")
  const out = Object.entries(all).filter(isOut)
  return Object.fromEntries(out.map(([id, { isLate: _isLate, ...fields }]) => [id, fields]))
}

/** Moves `latest` off prereleases, which are `next`. */
export function tagReleases({ packuments }) {
  for (const packument of packuments.values()) {
    const all = Object.keys(packument.versions).sort()
    packument["dist-tags"] = { latest: all.findLast((version) => !version.includes("-")) ?? all[0], next: all.at(-1) }
  }
}

const fields = ["dependencies", "devDependencies", "optionalDependencies", "peerDependencies"]

const isRelisted = (box) => String(box.json("package.json").workspaces) !== "packages/*"

/** Makes a step's edit by hand, and gives the `request` and `settings` of the install that follows. */
export function takeStep(box, scenario, { at = 0, ...step }) {
  const isListed = (path) => path === "package.json" || (path.startsWith("packages/") && !isRelisted(box))
  const paths = Object.keys(scenario.files).filter((path) => step.declare || isListed(path))
  const path = paths[at % paths.length]
  const manifest = box.json(path)
  const declared = fields.flatMap((field) => Object.keys(manifest[field] ?? {}))
  const nth = (index) => declared[index % declared.length] ?? "a"
  const selecting = path === "package.json" ? {} : { workspace: [manifest.name] }
  if (step.update) return { request: { update: step.update }, settings: {} }
  if (step.remove !== undefined) return { request: { remove: [nth(step.remove)] }, settings: selecting }
  if (step.add) {
    const add = [step.add.filter(Boolean).join("@")]
    return { request: { add }, settings: { ...selecting, ...(step.style && { [step.style]: true }) } }
  }
  if ("overrides" in step) manifest.overrides = step.overrides
  if (step.listing) manifest.workspaces = step.listing
  if (step.version) manifest.version = step.version
  if (step.undeclare !== undefined) for (const field of fields) delete manifest[field]?.[nth(step.undeclare)]
  for (const [field, added] of Object.entries(step.declare ? manifestOf([step.declare]) : {})) {
    if (!added[manifest.name]) manifest[field] = { ...manifest[field], ...added }
  }
  box.write({ [path]: manifest })
  return { request: {}, settings: {} }
}

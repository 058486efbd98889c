// A manifest is extended once, when its package is chosen, and the lockfile keeps the result. The root's entry has a
// hash of each kind of extension: while those stay the same, nothing that is locked needs another look.
import * as Effect from "effect/Effect"
import type { LockEntries, Lockfile } from "../../lockfile/lockfile.ts"
import { type Amendments, amendmentFields, amendmentsIn, extensiblePart, isExtended } from "../../model/amendments.ts"
import { attempt, type Failure, ManifestError } from "../../model/errors.ts"
import { type ProgressEvent, type Warning, warning } from "../../model/events.ts"
import { type Manifest, normalizeManifest } from "../../model/manifest.ts"
import { sourceOf } from "../../model/source.ts"
import type { Tree } from "../../model/tree.ts"
import type { Downloads } from "../../packages/fetch/downloads.ts"
import { findExtensionFile } from "../../project/patches/extension-file.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { Contents } from "./contents.ts"
import { type Content, type Draft, detach, type Edge, type Node } from "./draft.ts"
import { edgesInto } from "./lookup.ts"
import { hashOfExtension, loadTransform } from "./npm-extension.ts"
import { type PackageExtensions, packageExtensionsOf } from "./package-extensions.ts"

export interface Extensions {
  /** One line for each kind that is not as the lockfile has it. */
  readonly drift: readonly string[]
  /** Takes out the locked packages that other rules were applied to, and gives the edges that lost them. */
  readonly dropStale: (draft: Draft) => Effect.Effect<ReadonlySet<Edge>, Failure>
  readonly extending: (contents: Contents, downloads: Downloads) => Contents
  readonly withHashes: (tree: Tree) => Tree
}

interface ExtensionRequest {
  readonly project: Project
  readonly lock: Pick<Lockfile, "conflict"> | undefined
  readonly frozen: boolean
}

const workspaceWarnings = ({ workspaces }: Project, rules: PackageExtensions): Warning[] =>
  workspaces.flatMap(({ name, manifest }) => [
    ...(manifest.packageExtensions
      ? [warning("WEXTENSION", `packageExtensions in the workspace ${name} is ignored; only the root's counts`)]
      : []),
    ...(rules.matches(manifest)
      ? [warning("WEXTENSION", `packageExtensions does not apply to the workspace ${name}; edit its package.json`)]
      : [])
  ])

/** A version that was taken over from a lockfile entry is extended already, and only its tarball knows the original. */
function originalManifest(content: Content, downloads: Downloads): Effect.Effect<Manifest, Failure> {
  if (!isExtended(content.manifest)) return Effect.succeed(content.manifest)
  const rest = Object.entries(content.manifest).filter(([field]) => !amendmentFields.some((known) => known === field))
  return Effect.map(downloads.manifestOf(sourceOf(content)), (packed) =>
    normalizeManifest({ ...Object.fromEntries(rest), ...extensiblePart(packed) })
  )
}

export const loadExtensions = (
  { project, lock, frozen }: ExtensionRequest,
  entries: LockEntries,
  emit: (event: ProgressEvent) => void
): Effect.Effect<Extensions, Failure> =>
  Effect.gen(function* () {
    // After a merge conflict the hashes vouch for only one side's entries.
    const isMerged = lock?.conflict !== undefined
    const { settings } = project.config
    const locked = amendmentsIn(entries[""])
    const rules = yield* attempt(() => packageExtensionsOf(project.root), ManifestError)
    const file = yield* findExtensionFile(project)
    const fileHash = file && hashOfExtension(file)
    const isIgnored = frozen || settings["ignore-extension"] || settings["ignore-scripts"]
    const transform = file && !isIgnored ? yield* loadTransform(file, project.root.path, emit) : undefined
    const hashes: Amendments = {
      packageExtensionsHash: rules.hash,
      npmExtensionHash: isIgnored ? locked?.npmExtensionHash : fileHash
    }
    const areRulesNew = rules.hash !== locked?.packageExtensionsHash
    const isFileNew = fileHash !== locked?.npmExtensionHash
    for (const misplaced of frozen ? [] : workspaceWarnings(project, rules)) emit(misplaced)

    let owesWarning = file !== undefined && isIgnored && !frozen
    const warnOfIgnoredFile = (): void => {
      if (owesWarning) emit(warning("WEXTENSION", ".npm-extension was not run, so the lockfile may lack its changes"))
      owesWarning = false
    }
    if (isFileNew) warnOfIgnoredFile()

    const rechecksRules = areRulesNew || isMerged
    const rechecksFile = (isFileNew || isMerged) && !isIgnored
    const isStale = ({ parent, content: { manifest, locked: entry, target, bundled } }: Node): boolean => {
      if (!parent || target || bundled) return false
      if (rechecksRules && (entry?.packageExtensionsApplied || rules.matches(manifest))) return true
      return rechecksFile && Boolean(entry?.npmExtensionApplied || transform?.(manifest))
    }
    const dropStale = (draft: Draft): Set<Edge> => {
      const stale = rechecksRules || rechecksFile ? [...draft.nodes.values()].filter(isStale) : []
      const edges = stale.flatMap((node) => edgesInto(node)).filter(({ type }) => type !== "peerOptional")
      for (const node of stale) detach(node)
      return new Set(edges)
    }
    const extend = (content: Content, original: Manifest): Content => {
      warnOfIgnoredFile()
      const first = transform?.(original)
      const second = rules.extend(first?.manifest ?? original)
      const amendments = { npmExtensionApplied: first?.applied, packageExtensionsApplied: second?.applied }
      return { ...content, manifest: (second ?? first)?.manifest ?? original, amendments }
    }
    const isInUse = rules.hash !== undefined || file !== undefined || locked !== undefined || isMerged

    return {
      drift: [
        ...(areRulesNew ? ["packageExtensions is not what the lockfile was made with"] : []),
        ...(isFileNew ? [".npm-extension is not what the lockfile was made with"] : [])
      ],
      dropStale: (draft) => attempt(() => dropStale(draft), ManifestError),
      extending: (contents, downloads) => {
        const extended = (content: Content): Effect.Effect<Content, Failure> =>
          content.target || content.failure
            ? Effect.succeed(content)
            : Effect.flatMap(originalManifest(content, downloads), (original) =>
                attempt(() => extend(content, original), ManifestError)
              )
        if (!isInUse) return contents
        return { ...contents, contentFor: (edge) => Effect.flatMap(contents.contentFor(edge), extended) }
      },
      withHashes: (tree) => {
        const root = tree.get("")
        return root && isInUse ? new Map(tree).set("", { ...root, amendments: hashes }) : tree
      }
    }
  })

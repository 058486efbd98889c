// One watcher for each folder: a recursive one would take in node_modules, and on Linux Node gives it one per file.
import { type FSWatcher, statSync, watch } from "node:fs"
import { basename } from "node:path"
import { bestEffort } from "../../model/best-effort.ts"
import { codeOf } from "../../system/files/absent.ts"
import type { HostFacts } from "../../system/host/host.ts"
import type { FolderListener } from "./file-tree.ts"

export interface Notifier extends FolderListener {
  /** The folders that were stirred since the last call. Undefined where any may have been. */
  readonly takeStirred: () => ReadonlySet<string> | undefined
  /** Whether there are no notifications to wait for. */
  readonly isPolling: () => boolean
  readonly close: () => void
}

/**
 * Beyond this many folders, polling is better. macOS restarts one stream for each, and on Windows a watched folder
 * cannot be renamed. Deno holds each event against every watcher, and can stay deaf to a folder that was made anew.
 */
function mostWatchers({ runtime, os }: HostFacts): number {
  if (os === "win32" || runtime === "deno") return 0
  return os === "linux" ? Infinity : 100
}

/** After so many, the kernel's queue may have overflowed, and nobody is told. */
const mostTrustedEvents = 1000

const inodeOf = (folder: string): number | undefined => bestEffort(() => statSync(folder).ino)

export function openNotifier(host: HostFacts, onStir: () => void): Notifier {
  const watchers = new Map<string, { readonly watcher: FSWatcher; inode: number | undefined }>()
  let stirred = new Set<string>()
  let events = 0
  let isPolling = false
  const leave = (folder: string): void => {
    watchers.get(folder)?.watcher.close()
    watchers.delete(folder)
  }
  const close = (): void => {
    isPolling = true
    for (const folder of watchers.keys()) leave(folder)
    onStir()
  }
  const hear = (folder: string, name: string | null): void => {
    const known = watchers.get(folder)
    // The folder itself may have gone. One that is made in its place often gets the same inode.
    if (known && (!name || name === basename(folder))) known.inode = undefined
    stirred.add(folder)
    events++
    onStir()
  }
  const enter = (folder: string): void => {
    const inode = isPolling ? undefined : inodeOf(folder)
    if (inode === undefined || watchers.get(folder)?.inode === inode) return
    leave(folder)
    try {
      if (watchers.size >= mostWatchers(host)) close()
      else watchers.set(folder, { watcher: watch(folder, (_, name) => hear(folder, name)).on("error", close), inode })
    } catch (cause) {
      if (!["ENOENT", "EACCES"].includes(codeOf(cause) ?? "")) close()
    }
  }
  return {
    enter,
    leave,
    close,
    isPolling: () => isPolling,
    takeStirred: () => {
      const taken = isPolling || events > mostTrustedEvents ? undefined : stirred
      stirred = new Set()
      events = 0
      return taken
    }
  }
}

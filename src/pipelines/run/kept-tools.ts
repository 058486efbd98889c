// Tools that `exec` fetched. Each set of exact packages has a folder that appears in one rename and never changes,
// so no lock is needed and a tool that is running never has its files replaced. A record leads from what was typed
// to the folder that it last meant.
import { existsSync } from "node:fs"
import { join } from "node:path"
import { bestEffort } from "../../model/best-effort.ts"
import { cacheFolders } from "../../model/cache-folders.ts"
import type { Config } from "../../project/config/config.ts"
import { hashedName, readCacheFile, touch, writeCacheFile } from "../../system/files/cache-file.ts"
import type { HostFacts } from "../../system/host/host.ts"

export interface KeptTools {
  /** The root of their install. */
  readonly folder: string
  /** The command that the first package stands for, if it stands for one. */
  readonly command: string | undefined
}

interface ToolsRecord {
  readonly key: string
  readonly command?: string | undefined
}

export const toolsFolder = ({ cacheFolder }: Config): string => join(cacheFolder, cacheFolders.tools)

/** Names some packages, with all else that decides which files they are and bring. */
export function toolsKey({ settings, sources }: Config, host: HostFacts, packages: readonly string[]): string {
  const scoped = sources.flatMap(({ values }) => [...values].filter(([key]) => key.endsWith(":registry")))
  const { registry, tag, before, "min-release-age": age, "legacy-peer-deps": ignoresPeers } = settings
  const machine = [host.os, host.cpu, host.libc(), host.nodeVersion.split(".")[0]]
  return hashedName(JSON.stringify([packages, registry, scoped, tag, before, age, ignoresPeers, machine]))
}

const recordPath = (config: Config, host: HostFacts, specs: readonly string[]): string =>
  join(toolsFolder(config), `${toolsKey(config, host, specs)}.json`)

const isExact = (spec: string): boolean => /^(?:@[\w.-]+\/)?[\w.-]+@\d+\.\d+\.\d+(?:-[\w.-]+)?$/.test(spec)

/** What these specs meant last time, where there is no reason to ask again: they are exact, or we are offline. */
export function keptTools(config: Config, host: HostFacts, specs: readonly string[]): KeptTools | undefined {
  const { offline, "prefer-offline": prefersOffline } = config.settings
  if (!offline && !prefersOffline && !specs.every(isExact)) return undefined
  const path = recordPath(config, host, specs)
  const record = bestEffort(() => JSON.parse(readCacheFile(path) ?? "") as ToolsRecord | null)
  const folder = typeof record?.key === "string" ? join(toolsFolder(config), record.key) : undefined
  if (folder === undefined || !existsSync(folder)) return undefined
  for (const used of [path, folder]) touch(used)
  return { folder, command: record?.command }
}

export const recordTools = (config: Config, host: HostFacts, specs: readonly string[], record: ToolsRecord): void =>
  writeCacheFile(recordPath(config, host, specs), JSON.stringify(record))

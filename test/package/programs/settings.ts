import type { FileSystem } from "@effect/platform/FileSystem"
import { fromFileSystem, install, type KnownSettings, type ProjectOptions, type SettingValues } from "ws-effect"

install({ settings: { dryRun: true, "install-strategy": "linked", "@acme:registry": "" } satisfies KnownSettings })

// @ts-expect-error There is no such setting.
install({ settings: { dryRum: true } satisfies KnownSettings })
// @ts-expect-error There is no such strategy.
install({ settings: { installStrategy: "flat" } satisfies KnownSettings })

// Without `satisfies`, any name and any text will do.
declare const texts: Record<string, string>
declare const values: SettingValues
install({ settings: texts })
install({ settings: values })
install({ settings: { "dry-run": "true", workspace: "web", "lockfile-version": 2, "our-own": 1 } })
export const passedOn = ({ settings }: ProjectOptions): SettingValues | undefined => settings

export const adapted = (fileSystem: FileSystem) => fromFileSystem(fileSystem)

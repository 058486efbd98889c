import * as Context from "effect/Context"
import * as Layer from "effect/Layer"
import { attempt, type SystemError } from "../../model/errors.ts"
import { currentHost, type HostFacts } from "./facts.ts"

export type { Environment, HostFacts } from "./facts.ts"

export class Host extends Context.Tag("ws-effect/Host")<Host, HostFacts>() {}

export const HostLive: Layer.Layer<Host, SystemError> = Layer.effect(Host, attempt(currentHost))

import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { Budget } from "../../model/budget.ts"
import { ConfigError, type FetchError, type SystemError } from "../../model/errors.ts"
import { remember } from "../../model/records.ts"
import type { Settings } from "../../project/config/settings/index.ts"
import type { HostFacts } from "../../system/host/host.ts"
import type { Credentials } from "../auth/credentials.ts"
import { openAgentTransport } from "./agent-transport.ts"
import { networkError } from "./exchange.ts"
import { proxyFor } from "./proxy.ts"
import { openSocketTransport } from "./socket-transport.ts"
import { tlsOptions } from "./tls-options.ts"
import type { Transport } from "./transport.ts"

/** The connections to one origin, and how many of them may be in use. */
interface Pool {
  readonly transport: Transport
  readonly sockets: Budget
}

type Opening = Effect.Effect<Pool, FetchError | ConfigError | SystemError>

type PoolFor = (settings: Settings, url: URL, method: string, credentials: Credentials | undefined) => Opening

/** Opens each pool at its first use, and closes all with the scope. */
export const openPools = ({ env, runtime }: HostFacts): Effect.Effect<PoolFor, never, Scope.Scope> =>
  Effect.gen(function* () {
    const transports = new Map<string, Promise<Transport>>()
    const budgets = new Map<string, Budget>()
    yield* Effect.addFinalizer(() =>
      Effect.promise(() => Promise.allSettled([...transports.values()].map(async (one) => (await one).close())))
    )

    const open: PoolFor = (settings, url, method, credentials) => {
      const { cafile, ca, cert, maxsockets } = settings
      const proxy = proxyFor(url, settings, env)
      const isSecure = url.protocol === "https:"
      const isDirect = method === "GET" && proxy === undefined && runtime === "node"
      const connect = async (): Promise<Transport> => {
        const tls = isSecure || proxy?.startsWith("https:") ? tlsOptions(settings, credentials) : {}
        return isDirect ? openSocketTransport(url, tls) : openAgentTransport(isSecure, proxy, tls)
      }
      const key = [url.origin, isDirect, proxy, credentials?.certfile, cafile, ca, cert, settings["strict-ssl"]].join()
      const sockets = remember(budgets, `${url.origin} ${maxsockets}`, () => new Budget(Math.max(1, maxsockets)))
      return Effect.tryPromise({
        try: async () => ({ transport: await remember(transports, key, connect), sockets }),
        catch: (cause) => (cause instanceof ConfigError ? cause : networkError(url, cause))
      })
    }

    const opened = new WeakMap<Settings, Map<string, Opening>>()
    return (settings, url, method, credentials) => {
      const pools = opened.get(settings) ?? new Map<string, Opening>()
      const key = `${method} ${url.origin} ${credentials?.certfile}`
      opened.set(settings, pools)
      return (
        pools.get(key) ??
        Effect.tap(open(settings, url, method, credentials), (pool) => void pools.set(key, Effect.succeed(pool)))
      )
    }
  })

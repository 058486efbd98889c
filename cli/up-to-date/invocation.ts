import { fingerprint } from "../../src/model/fingerprint.ts"
import { productVersion } from "../../src/model/product.ts"

/** All that a command depends on besides files, as a fingerprint so that no token is stored. */
export function invocation(variables: readonly string[]): string {
  const { env, argv, execPath, version, platform, arch } = process
  const names = Object.keys(env).filter(
    (name) => /^(?:npm_config_|(?:NODE_ENV|HOME|USERPROFILE|PREFIX)$)/i.test(name) || variables.includes(name)
  )
  const values = names.sort().map((name) => [name, env[name]])
  return fingerprint(
    JSON.stringify([productVersion, execPath, version, platform, arch, process.cwd(), argv.slice(2), values])
  )
}

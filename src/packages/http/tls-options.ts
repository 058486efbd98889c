import type { ConnectionOptions } from "node:tls"
import { ConfigError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import type { Settings } from "../../project/config/settings/index.ts"
import { readText } from "../../system/files/text.ts"
import type { Credentials } from "../auth/credentials.ts"

const readPem = (file: string): string | undefined => readText(file, limits.manifestBytes)?.text

/** Whom to trust, and which client certificate to show. Throws a ConfigError. */
export function tlsOptions(settings: Settings, credentials: Credentials | undefined): ConnectionOptions {
  const { cafile, ca, cert, key } = settings
  const pem = (text: string): string => text.replaceAll("\\n", "\n")
  const roots = (cafile && readPem(cafile)) || ca.map(pem).join("\n")
  const { prefix, certfile, keyfile } = credentials ?? {}
  const required = (setting: string, file: string): string => {
    const text = readPem(file)
    if (text) return text
    throw new ConfigError({ code: "ECONFIG", message: `${prefix}:${setting} names a missing or empty file`, file })
  }
  const identity =
    certfile && keyfile
      ? { cert: required("certfile", certfile), key: required("keyfile", keyfile) }
      : cert && key && { cert: pem(cert), key: pem(key) }
  return { rejectUnauthorized: settings["strict-ssl"], ...(roots && { ca: roots }), ...identity }
}

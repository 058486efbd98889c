import { hash } from "node:crypto"

/** SHA-256, in hex. */
export const digestOf = (content: string | Uint8Array): string => hash("sha256", content)

export const digestOfJson = (value: unknown): string => digestOf(JSON.stringify(value))

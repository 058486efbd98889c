import { Buffer } from "node:buffer"
import { createHmac, timingSafeEqual } from "node:crypto"

export interface Signer {
  readonly secret: string
  readonly teamId: string | undefined
}

/** The protocol's `x-artifact-tag`: an HMAC of four fields, each behind its length. */
export function tagOf({ secret, teamId = "" }: Signer, id: string, body: Uint8Array): string {
  const mac = createHmac("sha256", secret)
  for (const field of [Buffer.from("artifact-signature:v2"), Buffer.from(id), Buffer.from(teamId), body]) {
    const length = Buffer.alloc(8)
    length.writeBigUInt64LE(BigInt(field.length))
    mac.update(length).update(field)
  }
  return mac.digest("base64")
}

export function isSignedBy(signer: Signer, id: string, body: Uint8Array, tag = ""): boolean {
  const [expected, given] = [Buffer.from(tagOf(signer, id, body)), Buffer.from(tag)]
  return expected.length === given.length && timingSafeEqual(expected, given)
}

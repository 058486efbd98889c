// All that is used of the library. The build makes this file a bundle of its own, which only provenance loads.
import crypto from "node:crypto"
import { type Bundle, createVerifier, type VerifyOptions } from "sigstore"

export { attest } from "sigstore"

const needsDigest = (key: unknown): boolean => {
  const inner = key instanceof crypto.KeyObject ? key : (key as { readonly key?: unknown }).key
  return inner instanceof crypto.KeyObject && inner.asymmetricKeyType === "ec"
}

/** The library names no digest for an elliptic-curve key. Node then takes SHA-256, and Deno must be told to. */
function supplyDefaultDigest(): void {
  const plain = crypto.verify
  crypto.verify = ((...[digest, data, key, ...rest]: Parameters<typeof plain>) =>
    plain(digest ?? (needsDigest(key) ? "sha256" : digest), data, key, ...rest)) as typeof plain
}

let lacksDefaultDigest = "Deno" in globalThis

export async function verify(bundle: Bundle, options: VerifyOptions): Promise<void> {
  if (lacksDefaultDigest) supplyDefaultDigest()
  lacksDefaultDigest = false
  const verifier = await createVerifier(options)
  verifier.verify(bundle)
}

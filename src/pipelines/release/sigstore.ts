// All that is used of the library. The build makes this file a bundle of its own, which only provenance loads.
export { attest, verify } from "sigstore"

/** 64 bits that tell texts apart, but resist no attack. For where loading node:crypto would cost more than the work. */
export function fingerprint(text: string): string {
  let [low, high] = [0x811c9dc5, 0x9e3779b9]
  for (let at = 0; at < text.length; at++) {
    low = Math.imul(low ^ text.charCodeAt(at), 0x01000193)
    high = Math.imul(high ^ low ^ (high >>> 15), 0x85ebca6b)
  }
  return `${low >>> 0}.${high >>> 0}`
}

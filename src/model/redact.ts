/** Hides the credentials that URLs in a text may hold: before the host, or in the query. */
export function redact(text: string): string {
  // Every download's URL comes through here, and hardly any has either part.
  if (!/:\/\/[^/\s]+@|=/.test(text)) return text
  return text
    .replace(/\b((?!(?:git\+)?ssh:\/\/[^:/@\s]+@)[a-z][a-z0-9+.-]{0,20}:\/\/)[^/\s]+@/gi, "$1***@")
    .replace(/([?&][\w-]*(?:token|key|signature|sig|password|secret|auth|credential)=)[^&\s"']+/gi, "$1***")
}

/** Hides the credentials that URLs in a text may hold: before the host, in the query, or in the path that revokes a token. */
export function redact(text: string): string {
  // Every download's URL comes through here, and hardly any has such a part.
  if (!/:\/\/[^/\s]+@|=|\/-\/user\/token\//.test(text)) return text
  return text
    .replace(/\b((?!(?:git\+)?ssh:\/\/[^:/@\s]+@)[a-z][a-z0-9+.-]{0,20}:\/\/)[^/\s]+@/gi, "$1***@")
    .replace(
      /([?&][\w-]*(?:token|key|signature|sig|password|secret|auth|credential|(?:auth|session)Id)=)[^&\s"']+/gi,
      "$1***"
    )
    .replace(/(\/-\/user\/token\/)[^\s"]+/g, "$1***")
}

import type { HttpRequest } from "./http.ts"

export const maxRedirects = 20

export const isRedirect = (status: number): boolean => [301, 302, 303, 307, 308].includes(status)

const withoutHeaders = (request: HttpRequest, names: RegExp): HttpRequest => ({
  ...request,
  headers: Object.fromEntries(Object.entries(request.headers ?? {}).filter(([name]) => !names.test(name)))
})

/** What to send to the place that a redirect names. A 303 says that the request was taken, so it is not sent again. */
export function redirected(request: HttpRequest, status: number, leavesOrigin: boolean): HttpRequest {
  const safe = leavesOrigin ? withoutHeaders(request, /^(?:npm-otp|authorization)$/i) : request
  if (status !== 303) return safe
  const { body: _taken, method: _used, ...rest } = withoutHeaders(safe, /^content-/i)
  return rest
}

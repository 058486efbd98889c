import { redact } from "../../model/redact.ts"

const secretKey = /^(?:_|(?:key|otp)$)|:(?:_\w+|username|email)$|(?:token|password|passwd|secret|api-?key)$/i

/** Whether a setting's whole value is a credential. */
export const isSecretKey = (key: string): boolean => secretKey.test(key)

/** A setting's value as it may be shown. */
export const maskedValue = (key: string, value: string): string => (isSecretKey(key) ? "(protected)" : redact(value))

import { text } from "../definition.ts"

export const releaseSettings = {
  otp: text("A one-time password for the registry.")
}

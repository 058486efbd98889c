// The two promises about a lockfile that an install has written: `ci` takes it, and a second install leaves it alone.
import { placesOf, planIn } from "./planning.ts"

const placesIn = (text) => JSON.stringify(placesOf(JSON.parse(text).packages ?? {}))

/** The promise that the project on disk breaks, as `{ kind, detail }`; undefined where it keeps both. */
export async function brokenPromise(box, settings) {
  const written = box.read("package-lock.json")
  for (const frozen of [true, false]) {
    const { error, files } = await planIn(box, { frozen }, settings)
    const command = frozen ? "ci" : "a second install"
    if (error) return { kind: `${command} refuses our lockfile`, detail: `${placesIn(written)}\n${error.message}` }
    const { "package-lock.json": again, ...manifests } = files
    if (again === written && Object.keys(manifests).length === 0) continue
    return { kind: `${command} changes our lockfile`, detail: `${placesIn(written)}\n${placesIn(again)}` }
  }
  return undefined
}

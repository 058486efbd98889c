// The other tools allow package extensions that ours refuse, which shows only once the package's manifest is known.
import type { Failure } from "../../model/errors.ts"
import { isEmpty, type JsonObject, objectAt, own, withoutKeys } from "../../model/records.ts"
import { withContent } from "../../project/manifest/manifests.ts"
import { type Project, withManifests } from "../../project/workspaces/project.ts"

function withoutDependency(body: JsonObject, name: string): JsonObject {
  const fields = Object.keys(body).map((field) => {
    const values = objectAt(body, field)
    return [field, field.startsWith("peer") ? values : withoutKeys(values, [name])] as const
  })
  return Object.fromEntries(fields.filter(([, values]) => !isEmpty(values)))
}

/** Changes the extension that an error names, if it names one, as little as will do. `left` says what it lost. */
export function withExtensionMended(
  project: Project,
  { code, message }: Failure
): { readonly project: Project; readonly left: readonly string[] } | undefined {
  const { file } = project.root
  const present = objectAt(file.json, "packageExtensions")
  const key = Object.keys(present).find((each) => message.startsWith(`The key "${each}"`))
  if (!code.startsWith("EEXTENSION") || key === undefined) return undefined
  const body = objectAt(present, key)
  const [, name = ""] = / (\S+), which /.exec(message) ?? []
  const peers = objectAt(body, "peerDependencies")
  // To pnpm and Yarn, a name in peerDependenciesMeta alone is a peer of any version.
  const impliesPeer = code === "EEXTENSIONORPHANMETA" && own(peers, name) === undefined
  const reduced = code === "EEXTENSIONDUPDEP" ? withoutDependency(body, name) : {}
  const mended = impliesPeer ? { ...body, peerDependencies: { ...peers, [name]: "*" } } : reduced
  const extensions = isEmpty(mended) ? withoutKeys(present, [key]) : { ...present, [key]: mended }
  const json = { ...file.json, packageExtensions: isEmpty(extensions) ? undefined : extensions }
  return {
    project: withManifests(project, [withContent(file, json)]),
    left: impliesPeer ? [] : [message.replace(/^The/, "the")]
  }
}

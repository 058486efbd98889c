import { Buffer } from "node:buffer"
import { posix } from "node:path"
import { normalizeManifest } from "../../model/manifest.ts"
import { isObject, type JsonObject } from "../../model/records.ts"
import { usualTarballUrl } from "../../packages/registry/addresses.ts"
import { linksOf, personOf } from "../../project/manifest/long-forms.ts"
import { decodeText } from "../../system/files/text.ts"
import type { Destination } from "./destination.ts"
import { idOf, summaryOf, type Tarball } from "./tarball.ts"

/** Facts about the making of a release that registries show or record. */
interface Origin {
  readonly nodeVersion: string
  readonly gitHead: string | undefined
  /** The signed provenance. */
  readonly bundle: { readonly mediaType: string } | undefined
}

/** Registries index and show these fields only in their long forms. */
function longFormsOf({ author, contributors, keywords }: JsonObject): JsonObject {
  return {
    author: personOf(author),
    contributors: Array.isArray(contributors) ? contributors.map(personOf) : contributors,
    keywords: typeof keywords === "string" ? keywords.split(/,\s+/) : keywords
  }
}

/** What installers read from the metadata without opening the tarball, so it must be spelled out there. */
function impliedByFiles({ json, files }: Tarball): JsonObject {
  const declared = isObject(json.directories) ? json.directories.bin : undefined
  const binFolder = typeof declared === "string" ? posix.join(declared, ".").replace(/\/$/, "") : undefined
  const commands = files
    .map(({ path }) => path)
    .filter((path) => posix.dirname(path) === binFolder && !/\/\.[^/]*$/.test(path))
  const { bin, bundleDependencies, scripts } = normalizeManifest({ bin: commands, ...json })
  const builds =
    json.gypfile !== false &&
    !scripts?.install &&
    !scripts?.preinstall &&
    files.some(({ path }) => path === "binding.gyp")
  const readmes = files.filter(({ path }) => /^readme(?:\.[^/]*)?$/i.test(path))
  const readme = readmes.find(({ path }) => /^readme\.m(?:ark)?d(?:own)?$/i.test(path)) ?? readmes[0]
  return {
    bin,
    bundleDependencies,
    bundledDependencies: undefined,
    ...(builds && { gypfile: true, scripts: { ...scripts, install: "node-gyp rebuild" } }),
    ...(readme && { readme: decodeText(readme.content).text, readmeFilename: readme.path })
  }
}

/** A bundle goes as its JSON text, not in base64. */
function attachmentOf(bundle: NonNullable<Origin["bundle"]>): JsonObject {
  const data = JSON.stringify(bundle)
  return { content_type: bundle.mediaType, data, length: data.length }
}

/** The body of the request that publishes a tarball. */
export function publishDocument(tarball: Tarball, { registry, tag, access }: Destination, origin: Origin): JsonObject {
  const { name, version, json, bytes } = tarball
  const { integrity, shasum } = summaryOf(tarball)
  const home = new URL(registry)
  const manifest = {
    ...json,
    ...impliedByFiles(tarball),
    version,
    ...linksOf(json),
    ...longFormsOf(json),
    gitHead: json.gitHead ?? origin.gitHead,
    _id: idOf(tarball),
    _nodeVersion: origin.nodeVersion.replace(/^v/, ""),
    // The origin leaves out any credentials in the registry's address.
    dist: { integrity, shasum, tarball: usualTarballUrl(home.origin + home.pathname, name, version) }
  }
  const data = Buffer.from(bytes).toString("base64")
  return {
    _id: name,
    name,
    description: json.description,
    "dist-tags": { [tag]: version },
    versions: { [version]: manifest },
    access: access ?? null,
    _attachments: {
      [`${name}-${version}.tgz`]: { content_type: "application/octet-stream", data, length: bytes.length },
      ...(origin.bundle && { [`${name}-${version}.sigstore`]: attachmentOf(origin.bundle) })
    }
  }
}

import { randomUUID } from "node:crypto"
import { childOf } from "../../model/location.ts"
import { productVersion } from "../../model/product.ts"
import type { JsonObject } from "../../model/records.ts"
import type { EdgeType } from "../../model/tree.ts"
import type { Settings } from "../../project/config/settings/index.ts"
import type { Component, Inventory } from "./component.ts"

const unknown = "NOASSERTION"
const documentId = "SPDXRef-DOCUMENT"

const relationshipOf: Readonly<Record<EdgeType, string>> = {
  prod: "DEPENDENCY_OF",
  workspace: "DEPENDENCY_OF",
  peerOptional: "DEPENDENCY_OF",
  peer: "PREREQUISITE_FOR",
  dev: "DEV_DEPENDENCY_OF",
  optional: "OPTIONAL_DEPENDENCY_OF"
}

/** An identifier has only letters, digits, dots and dashes, so `@a/b` and `a.b` need a number to tell them apart. */
function identifiersOf(components: readonly Component[]): Map<Component, string> {
  const taken = new Set<string>()
  return new Map(
    components.map((component) => {
      const plain = `SPDXRef-Package-${component.id
        .replace(/^@/, "")
        .replace("/", ".")
        .replace(/[^a-z\d.]/gi, "-")}`
      let id = plain
      for (let number = 2; taken.has(id); number++) id = `${plain}-${number}`
      taken.add(id)
      return [component, id]
    })
  )
}

export function spdx({ root, components, uses }: Inventory, settings: Settings): JsonObject {
  const ids = identifiersOf([root, ...components])
  const describe = (component: Component): JsonObject => {
    const { name, version, node, description, links, license, purl, hash } = component
    return {
      name,
      SPDXID: ids.get(component),
      versionInfo: version,
      packageFileName: node.kind === "workspace" ? childOf("", name) : node.location,
      description,
      primaryPackagePurpose: component === root ? settings["sbom-type"].toUpperCase() : undefined,
      downloadLocation: links.distribution ?? unknown,
      filesAnalyzed: false,
      homepage: links.website ?? unknown,
      licenseDeclared: license?.text ?? unknown,
      externalRefs: [{ referenceCategory: "PACKAGE-MANAGER", referenceType: "purl", referenceLocator: purl }],
      checksums: hash && [{ algorithm: hash.algorithm, checksumValue: hash.hex }]
    }
  }
  const strays = components
    .filter(({ node }) => node.flags.extraneous)
    .map((to) => ({ from: root, to, type: "optional" as const }))
  return {
    spdxVersion: "SPDX-2.3",
    dataLicense: "CC0-1.0",
    SPDXID: documentId,
    name: root.id,
    documentNamespace: `http://spdx.org/spdxdocs/${encodeURIComponent(root.id)}-${randomUUID()}`,
    // The specification has no fractions of a second.
    creationInfo: {
      created: new Date().toISOString().replace(/\.\d+/, ""),
      creators: [`Tool: ws-effect-${productVersion}`]
    },
    documentDescribes: [ids.get(root)],
    packages: [root, ...components].map(describe),
    relationships: [
      { spdxElementId: documentId, relatedSpdxElement: ids.get(root), relationshipType: "DESCRIBES" },
      ...[...uses, ...strays].map(({ from, to, type }) => ({
        spdxElementId: ids.get(to),
        relatedSpdxElement: ids.get(from),
        relationshipType: relationshipOf[type]
      }))
    ]
  }
}

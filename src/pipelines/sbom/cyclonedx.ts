import { randomUUID } from "node:crypto"
import { productVersion } from "../../model/product.ts"
import { appendTo, type JsonObject } from "../../model/records.ts"
import type { Settings } from "../../project/config/settings/index.ts"
import type { Component, Inventory } from "./component.ts"

function describe(
  { id, name, version, author, description, purl, node, links, hash, license }: Component,
  type: string
): JsonObject {
  const { flags, manifest, bundled } = node
  const traits = { development: flags.dev, private: manifest.private === true, extraneous: flags.extraneous, bundled }
  return {
    "bom-ref": id,
    type,
    name,
    version,
    scope: flags.optional || (flags.devOptional && !flags.dev) ? "optional" : "required",
    author,
    description,
    purl,
    properties: Object.entries(traits).flatMap(([trait, holds]) =>
      holds ? { name: `cdx:npm:package:${trait}`, value: "true" } : []
    ),
    externalReferences: Object.entries(links).flatMap(([kind, url]) => (url ? { type: kind, url } : [])),
    hashes: hash && [{ alg: hash.algorithm.replace("SHA", "SHA-"), content: hash.hex }],
    licenses: license && [license.isId ? { license: { id: license.text } } : { expression: license.text }]
  }
}

export function cyclonedx({ root, components, uses }: Inventory, settings: Settings): JsonObject {
  const needs = new Map<Component, string[]>()
  for (const { from, to } of uses) appendTo(needs, from, to.id)
  return {
    $schema: "http://cyclonedx.org/schema/bom-1.5.schema.json",
    bomFormat: "CycloneDX",
    specVersion: "1.5",
    serialNumber: `urn:uuid:${randomUUID()}`,
    version: 1,
    metadata: {
      timestamp: new Date().toISOString(),
      lifecycles: [{ phase: settings["package-lock-only"] ? "pre-build" : "build" }],
      tools: [{ name: "ws-effect", version: productVersion }],
      component: describe(root, settings["sbom-type"])
    },
    components: components.map((component) => describe(component, "library")),
    dependencies: [root, ...components].map((component) => ({
      ref: component.id,
      dependsOn: [...new Set(needs.get(component))]
    }))
  }
}

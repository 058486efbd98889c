/**
 * Logs a sandbox's project in to a registry and lets that take uploads, which collect in the list that is returned.
 * `refuse(request, response)` may answer one itself.
 */
export function acceptUploads(box, refuse = () => false, registry = box.registry) {
  const uploads = []
  box.write({ ".npmrc": `${registry.url.replace("http:", "")}:_authToken=publisher\n` })
  registry.intercept = (request, response) => {
    if (request.method !== "PUT") return false
    if (refuse(request, response)) return true
    const document = JSON.parse(request.body)
    const [manifest] = Object.values(document.versions)
    const isTaken = registry.packuments.get(manifest.name)?.versions[manifest.version]
    const status = request.headers.authorization !== "Bearer publisher" ? 401 : isTaken ? 409 : 201
    if (status === 201) {
      const bytes = Buffer.from(Object.values(document._attachments)[0].data, "base64")
      uploads.push({ document, manifest, bytes })
      registry.serve(manifest, bytes)
    }
    response.writeHead(status, { "content-type": "application/json" }).end("{}")
    return true
  }
  return uploads
}

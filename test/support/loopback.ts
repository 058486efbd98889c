import { execFileSync, spawnSync } from "node:child_process"
import { once } from "node:events"
import { readFileSync, writeFileSync } from "node:fs"
import { createServer, request as send } from "node:http"
import { connect, createServer as createTcpServer } from "node:net"
import { join } from "node:path"
import { createServer as createTlsServer } from "node:tls"
import { onTestFinished } from "vitest"

export const hasOpenssl = spawnSync("openssl", ["version"]).status === 0

async function listening(server) {
  await once(server.listen(0, "127.0.0.1"), "listening")
  onTestFinished(() => void server.close())
  return server.address().port
}

function splice(socket, port) {
  const onward = connect(port, "127.0.0.1")
  socket.on("error", () => onward.destroy()).pipe(onward)
  onward.on("error", () => socket.destroy()).pipe(socket)
}

/** Makes an authority, and a server's and a client's certificate from it. Gives the files' paths. */
export function makeCertificates({ base }) {
  const openssl = (line) => execFileSync("openssl", line.split(" "), { cwd: base, stdio: "pipe" })
  const newKey = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes"
  writeFileSync(join(base, "extensions"), "subjectAltName=IP:127.0.0.1\nbasicConstraints=CA:FALSE\n")
  openssl(`req -x509 ${newKey} -keyout ca.key -out ca.pem -subj /CN=authority -days 2`)
  const [server, client] = ["server", "client"].map((name, serial) => {
    openssl(`req ${newKey} -keyout ${name}.key -out ${name}.csr -subj /CN=${name}`)
    openssl(
      `x509 -req -in ${name}.csr -CA ca.pem -CAkey ca.key -set_serial ${serial + 1} -days 2 -extfile extensions -out ${name}.pem`
    )
    return { cert: join(base, `${name}.pem`), key: join(base, `${name}.key`) }
  })
  return { ca: join(base, "ca.pem"), server, client }
}

/** Puts TLS in front of a loopback server, and gives the new URL. */
export async function behindTls(url, { ca, server }, requestCert = false) {
  const options = { cert: readFileSync(server.cert), key: readFileSync(server.key), ca: readFileSync(ca), requestCert }
  const port = await listening(createTlsServer(options, (socket) => splice(socket, new URL(url).port)))
  return `https://127.0.0.1:${port}/`
}

/** A proxy that reaches loopback only, and records what it is asked. With `login` it wants that `user:password`. */
export async function startProxy(login) {
  const seen = []
  const admits = ({ method, url, headers }) => {
    seen.push({ method, url, headers })
    return !login || headers["proxy-authorization"] === `Basic ${btoa(login)}`
  }
  const server = createServer((request, response) => {
    if (!admits(request)) return response.writeHead(407).end()
    const { port, pathname: path } = new URL(request.url)
    const onward = send({ host: "127.0.0.1", port, path, headers: request.headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers))
    )
    request.pipe(onward)
  })
  server.on("connect", (request, socket) => {
    if (!admits(request)) return socket.end("HTTP/1.1 407 Proxy Authentication Required\r\n\r\n")
    socket.write("HTTP/1.1 200 OK\r\n\r\n")
    splice(socket, request.url.split(":")[1])
  })
  return { url: `http://127.0.0.1:${await listening(server)}/`, seen }
}

export const startServer = async (answer) => `http://127.0.0.1:${await listening(createServer(answer))}/`

/** A SOCKS 5 proxy that reaches loopback only, and records the ports that it is asked for. */
export async function startSocksProxy() {
  const ports = []
  const server = createTcpServer(async (socket) => {
    await once(socket, "data")
    socket.write(Uint8Array.of(5, 0))
    const [request] = await once(socket, "data")
    ports.push(request.readUInt16BE(request.length - 2))
    socket.write(Uint8Array.of(5, 0, 0, 1, 127, 0, 0, 1, 0, 0))
    splice(socket, ports.at(-1))
  })
  return { url: `socks5://127.0.0.1:${await listening(server)}`, ports }
}

// Most commands never reach most of the libraries that their code imports, and loading one costs milliseconds.
// esbuild reads every import as a field of one variable, so that variable can stand in until the first read.
import { parse } from "@babel/parser"

const standIn = "function __untilRead(load) { return new Proxy({}, { get: (_, key) => load()[key] }) }"

const isCall = (node) => node?.type === "CallExpression"

/** `f` for each of `f()`, `chunk.f()` and `(0, chunk.f)()`. */
function calledName({ callee }) {
  const called = callee.expressions?.at(-1) ?? callee
  return (called.property ?? called).name ?? ""
}

/** A module of Node's, or a bundled CommonJS library. Other chunks load at once, as an install may replace their files. */
function loadsLibrary(node) {
  if (!isCall(node)) return false
  const [name, [first]] = [calledName(node), node.arguments]
  if (name === "__toESM") return loadsLibrary(first)
  return name === "require" ? first?.value?.startsWith("node:") : name.startsWith("require_")
}

/** Makes a CommonJS bundle load each library that it imports when that is first used. */
export function withDeferredImports(text) {
  const { program } = parse(text, { attachComment: false })
  const imports = program.body
    .flatMap(({ kind, declarations }) => (kind === "var" ? declarations : []))
    .filter(({ id, init }) => id.name?.startsWith("import_") && loadsLibrary(init))
  const defer = (rest, { start, end, init }) =>
    `${rest.slice(0, init.start)}__untilRead(() => ${text.slice(start, end)})${rest.slice(end)}`
  return imports.length > 0 ? `${imports.reduceRight(defer, text)}\n${standIn}\n` : text
}

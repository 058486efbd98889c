import { type ParserPlugin, parse } from "@babel/parser"

export interface Import {
  readonly specifier: string
  readonly line: number
  /** Whether nothing of it is left at run time, so that a types package is enough. */
  readonly typesOnly: boolean
}

/** The fields of Babel's nodes that are read here. */
interface Node {
  readonly type: string
  readonly loc?: { readonly start: { readonly line: number } } | null
  readonly name?: string
  readonly value?: unknown
  readonly importKind?: string
  readonly exportKind?: string
  readonly source?: Node | null
  readonly specifiers?: readonly Node[]
  readonly local?: Node
  readonly callee?: Node
  readonly object?: Node
  readonly property?: Node
  readonly arguments?: readonly Node[]
  readonly argument?: Node
  readonly params?: readonly Node[]
  readonly moduleReference?: Node
  readonly expression?: Node
  readonly quasis?: readonly { readonly value: { readonly cooked?: string } }[]
}

/** Angle brackets mean casts in .ts, and elements in .tsx. */
function languagesOf(file: string): ParserPlugin[][] {
  const typescript: ParserPlugin = ["typescript", { dts: isDeclaration(file) }]
  if (file.endsWith(".tsx")) return [[typescript, "jsx"]]
  return /\.[cm]?ts$/.test(file) ? [[typescript]] : [["jsx"], ["jsx", "flow"]]
}

/** The syntaxes to try: decorators come in two kinds. */
function dialectsOf(file: string): ParserPlugin[][] {
  const proposals: ParserPlugin[] = [
    "decoratorAutoAccessors",
    "deferredImportEvaluation",
    "deprecatedImportAssert",
    "exportDefaultFrom",
    "sourcePhaseImports"
  ]
  return languagesOf(file).flatMap((language) =>
    (["decorators-legacy", "decorators"] as const).map((decorators) => [...language, decorators, ...proposals])
  )
}

const isDeclaration = (file: string): boolean => /\.d\.[cm]?ts$/.test(file)

function parseSource(text: string, file: string): ReturnType<typeof parse> {
  let firstError: unknown
  for (const plugins of dialectsOf(file)) {
    try {
      return parse(text, {
        errorRecovery: true,
        allowReturnOutsideFunction: true,
        allowUndeclaredExports: true,
        plugins,
        sourceType: "unambiguous",
        attachComment: false,
        createImportExpressions: true
      })
    } catch (cause) {
      firstError ??= cause
    }
  }
  throw firstError
}

function literalOf(node: Node | null | undefined): string | undefined {
  if (node?.type === "TemplateLiteral") return node.quasis?.length === 1 ? node.quasis[0]?.value.cooked : undefined
  return node?.type === "StringLiteral" ? String(node.value) : undefined
}

/** `require`, `require.resolve`, `module.require` or `import.meta.resolve`. */
function isLoader({ name, object, property }: Node, ownRequire: boolean): boolean {
  if (object?.type === "MetaProperty") return property?.name === "resolve"
  const path = object ? `${object.name}.${property?.name}` : name
  return !ownRequire && (path === "require" || path === "require.resolve" || path === "module.require")
}

function sourceOf(node: Node, ownRequire: boolean): Node | null | undefined {
  if (node.type === "TSImportType") return node.argument ?? node.source
  if (node.type === "TSImportEqualsDeclaration") return node.moduleReference?.expression
  if (node.callee) return isLoader(node.callee, ownRequire) ? node.arguments?.[0] : undefined
  return node.source
}

const typeSyntax =
  /^TS(?:TypeAnnotation|TypeParameter\w+|InterfaceDeclaration|TypeAliasDeclaration|ExpressionWithTypeArguments|TypeReference|TypeQuery|ImportType)$/
const isMarkedAsType = ({ importKind, exportKind }: Node): boolean =>
  importKind === "type" || importKind === "typeof" || exportKind === "type"
const isNode = (value: unknown): value is Node => typeof (value as Node | null)?.type === "string"

/** Every module that a JavaScript or TypeScript source names with a constant. Throws the parser's SyntaxError. */
export function importsOf(text: string, file: string): Import[] {
  const { program, comments } = parseSource(text, file)
  const found: { readonly node: Node; readonly source: Node; readonly specifier: string }[] = []
  const usedAsValues = new Set<string | undefined>()
  // A stack, since generated code nests deeper than calls may.
  const pending = [{ node: program as Node, inType: false, ownRequire: false }]
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { node } = next
    const inType =
      next.inType || typeSyntax.test(node.type) || node.type === "ImportDeclaration" || isMarkedAsType(node)
    // A bundle passes its modules a `require` of its own.
    const ownRequire = next.ownRequire || Boolean(node.params?.some(({ name }) => name === "require"))
    const source = sourceOf(node, ownRequire)
    const specifier = literalOf(source)
    if (source && specifier !== undefined) found.push({ node, source, specifier })
    if (!inType && node.type.endsWith("Identifier")) usedAsValues.add(node.name)
    for (const child of Object.values(node).flat()) if (isNode(child)) pending.push({ node: child, inType, ownRequire })
  }

  // TypeScript drops an import whose names are used only as types, marked or not.
  const isErased = (binding: Node): boolean =>
    isMarkedAsType(binding) ||
    (/\.[cm]?tsx?$/.test(file) && binding.type.startsWith("Import") && !usedAsValues.has(binding.local?.name))
  const imports = found.map(({ node, source, specifier }) => ({
    specifier,
    line: source.loc?.start.line ?? 1,
    typesOnly:
      isDeclaration(file) ||
      isMarkedAsType(node) ||
      node.type === "TSImportType" ||
      Boolean(node.specifiers?.length && node.specifiers.every(isErased))
  }))
  for (const { value, loc } of comments ?? []) {
    const specifier = /^\/\s*<reference\s+types=["']([^"']+)/.exec(value)?.[1]
    if (specifier) imports.push({ specifier, line: loc?.start.line ?? 1, typesOnly: true })
  }
  return imports.sort((left, right) => left.line - right.line)
}

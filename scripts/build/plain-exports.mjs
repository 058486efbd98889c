// esbuild turns a module's exports into getters, which every call into another chunk would pay for.
import { parse } from "@babel/parser"

const isNode = (value) => typeof value?.type === "string"

function visit(node, see) {
  see(node)
  for (const value of Object.values(node)) {
    for (const child of Array.isArray(value) ? value : [value]) if (isNode(child)) visit(child, see)
  }
}

function targetOf({ type, left, argument }) {
  if (type === "UpdateExpression") return argument
  return ["AssignmentExpression", "ForInStatement", "ForOfStatement"].includes(type) ? left : undefined
}

/** The variables that may be assigned to after their declaration. */
function reassignedIn(program) {
  const names = new Set()
  visit(program, (node) => {
    const target = targetOf(node)
    if (target && target.type !== "MemberExpression") visit(target, ({ name }) => names.add(name))
  })
  return names
}

/** Replaces a chunk's closing list of exports by a plain object, unless one of them could change later. */
export function withPlainExports(text) {
  const { program } = parse(text, { sourceType: "module", attachComment: false })
  const [list, ...others] = program.body.filter(({ type }) => type.startsWith("Export"))
  if (!list?.specifiers?.length || others.length > 0 || list !== program.body.at(-1)) return text
  const reassigned = reassignedIn(program)
  if (list.specifiers.some(({ local }) => reassigned.has(local.name))) return text
  const fields = list.specifiers.map(({ local, exported }) => `${exported.name}: ${local.name}`)
  return `${text.slice(0, list.start)}module.exports = { __esModule: true, ${fields.join(", ")} };\n`
}

// npm lets one package replace another only if both are in the same scope of overrides. A package's scope there
// depends on every edge that has ever found it, in order, and ours only on the tree. An experiment shows when that
// test is what parts the two: npm is run again with one of its answers turned round.
import { fromNpm } from "./oracle.ts"

const node = fromNpm("@npmcli/arborist/lib/node.js").prototype
const { canReplaceWith } = node

/** Runs npm with the scope test reversed at one turn, or for one pair of packages throughout. Lists both kinds. */
async function withScopeTest(reversed, run) {
  const tests = new Set()
  let turn = 0
  node.canReplaceWith = function (successor, ignorePeers) {
    const { overrides } = successor
    const names = this.edgesOut.size > 0 ? [`${this.pkgid} ${successor.pkgid}`, `turn ${turn++}`] : []
    for (const name of names) tests.add(name)
    if (!names.includes(reversed)) return canReplaceWith.call(this, successor, ignorePeers)
    if (overrides ? overrides.isEqual(this.overrides) : !this.overrides) return false
    successor.overrides = this.overrides
    const verdict = canReplaceWith.call(this, successor, ignorePeers)
    successor.overrides = overrides
    return verdict
  }
  try {
    return { lockfile: await run(), tests }
  } finally {
    node.canReplaceWith = canReplaceWith
  }
}

/** `run` repeats npm's step and gives its lockfile. */
export async function hangsOnScopeTest(run, ours) {
  for (const test of (await withScopeTest(undefined, run)).tests) {
    if ((await withScopeTest(test, run)).lockfile === ours) return true
  }
  return false
}

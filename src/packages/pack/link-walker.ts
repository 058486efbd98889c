/// <reference path="./npm-packlist.d.ts" />
import packlist, { type PackTree, type WalkedEntry, type WalkOptions } from "npm-packlist"

/** The library passes over symbolic links. This lists those that its rules let through, without following them. */
class LinkWalker extends packlist.Walker {
  override walker(entry: string, options: WalkOptions, done: () => void): void {
    new LinkWalker(this.tree, this.walkerOpt(entry, options)).on("done", done).start()
  }

  override onstat(found: WalkedEntry, done: () => void): void {
    if (!found.isSymbolicLink) super.onstat(found, done)
    else {
      const isListed = found.file || this.filterEntry(`${found.entry}/`)
      if (isListed) this.result.add(`${this.path}/${found.entry}`.slice(this.root.length + 1))
      done()
    }
  }
}

export const filesAndLinks = (tree: PackTree, options: WalkOptions): Promise<string[]> =>
  new Promise((resolve, reject) => {
    new LinkWalker(tree, { ...options, isPackage: true }).on("done", resolve).on("error", reject).start()
  })

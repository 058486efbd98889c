declare module "npm-packlist" {
  /** The part of an Arborist node that the library reads. */
  export interface PackTree {
    readonly path: string
    readonly package: Readonly<Record<string, unknown>>
    readonly isProjectRoot?: boolean
    readonly edgesOut?: ReadonlyMap<string, { readonly to: { readonly path: string; readonly target: PackTree } }>
  }

  export interface WalkOptions {
    readonly prefix?: string
    readonly workspaces?: string[]
    readonly isPackage?: boolean
  }

  export interface WalkedEntry {
    readonly entry: string
    /** Whether the rules let it through as a file. */
    readonly file: boolean
    readonly isSymbolicLink: boolean
  }

  /** Lists one folder, and starts another walker for each folder in it. */
  class Walker {
    constructor(tree: PackTree, options: WalkOptions)
    readonly tree: PackTree
    readonly path: string
    readonly root: string
    readonly result: Set<string>
    on(event: "done", listener: (files: string[]) => void): this
    on(event: "error", listener: (cause: unknown) => void): this
    start(): this
    filterEntry(entry: string): boolean
    walkerOpt(entry: string, options: WalkOptions): WalkOptions
    walker(entry: string, options: WalkOptions, done: () => void): void
    onstat(found: WalkedEntry, done: () => void): void
  }

  const packlist: { (tree: PackTree, options: WalkOptions): Promise<string[]>; readonly Walker: typeof Walker }
  export default packlist
}

declare module "npm-packlist" {
  /** The part of an Arborist node that the library reads. */
  export interface PackTree {
    readonly path: string
    readonly package: Readonly<Record<string, unknown>>
    readonly isProjectRoot?: boolean
    readonly edgesOut?: ReadonlyMap<string, { readonly to: { readonly path: string; readonly target: PackTree } }>
  }

  export default function packlist(
    tree: PackTree,
    options: { readonly prefix?: string; readonly workspaces?: string[] }
  ): Promise<string[]>
}

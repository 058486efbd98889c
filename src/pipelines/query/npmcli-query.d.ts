declare module "@npmcli/query" {
  export interface AttributeMatcher {
    readonly qualifiedAttribute: string
    readonly operator?: string
    readonly value?: string
    readonly insensitive?: boolean
  }

  /** One simple selector or combinator. A pseudo-class has the members that its arguments give. */
  export interface Part extends AttributeMatcher {
    readonly type: string
    readonly nestedNode?: SelectorList
    readonly lookupProperties?: readonly (string | symbol)[]
    readonly attributeMatcher?: AttributeMatcher
    readonly semverValue?: string
    readonly semverFunc?: string
    readonly pathValue?: string
    readonly typeValue?: string
    readonly outdatedKind?: string
    readonly vulns?: readonly { readonly severity?: readonly string[]; readonly cwe?: readonly string[] }[]
  }

  export interface SelectorList {
    readonly nodes: readonly { readonly nodes: readonly Part[] }[]
  }

  export function parser(selector: string): SelectorList
}

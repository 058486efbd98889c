// The files that common tools read without being told, by their names.

export const isEnvFile = (name: string): boolean => name.startsWith(".env")

/** The files that tools look for in the folders above the one where they start. */
const inheritedFile =
  /^(?:\.(?:browserslist|babel|swc|postcss|eslint|prettier|stylelint)rc\b|(?:babel|postcss|eslint|prettier|stylelint)\.config\.|(?:biome|deno)\.jsonc?$|\.editorconfig$|browserslist$|\.(?:eslint|prettier)ignore$)/

export const isInherited = (name: string): boolean => isEnvFile(name) || inheritedFile.test(name)

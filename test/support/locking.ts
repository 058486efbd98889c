/** A lockfile entry of a registry package. */
export const locked = (version, more = {}) => ({
  version,
  resolved: `https://registry.example/${version}.tgz`,
  integrity: `sha512-${version}`,
  ...more
})

/** Writes a lockfile. A key such as `a>b` is the package b in a's node_modules. */
export function writeLock(box, entries, lockfileVersion = 3) {
  const place = (key) => (key.includes("node_modules") ? key : `node_modules/${key.replaceAll(">", "/node_modules/")}`)
  const packages = Object.fromEntries(Object.entries(entries).map(([key, entry]) => [place(key), entry]))
  box.write({ "package-lock.json": { lockfileVersion, packages: { "": {}, ...packages } } })
}

/** Commits everything, in a new repository if need be. */
export async function commitAll(box, cwd = ".") {
  for (const line of ["init -qb main", "add -A", "commit -qm change"]) await box.git(line, { cwd })
}

const isEmpty = (value) => typeof value === "object" && Object.keys(value).length === 0

/** The smallest scenario that taking things out leads to while `stillShows` holds. `seen` is text that names the likely releases. */
export async function shrink(original, stillShows, seen = "") {
  const scenario = JSON.parse(JSON.stringify(original))
  const without = async (holder, keys) => {
    const saved = Array.isArray(holder) ? [...holder] : { ...holder }
    if (Array.isArray(holder)) holder.splice(keys[0], 1)
    else for (const key of keys) delete holder[key]
    if (await stillShows(scenario)) return true
    for (const key of Object.keys(holder)) delete holder[key]
    Object.assign(holder, saved)
    return false
  }
  const halve = async (holder, keys) => {
    if (keys.length === 0 || (await without(holder, keys)) || keys.length === 1) return
    await halve(holder, keys.slice(0, keys.length >> 1))
    await halve(holder, keys.slice(keys.length >> 1))
  }
  const thin = async (holder) => {
    await halve(
      holder,
      Object.keys(holder).filter((key) => !["name", "version", "package.json", "workspaces"].includes(key))
    )
    for (const value of Object.values(holder)) if (value?.constructor === Object && !isEmpty(value)) await thin(value)
  }
  for (let at = scenario.steps.length - 1; at >= 0; at--) await without(scenario.steps, [at])
  const isUnseen = (id) => !seen.includes(`${id.replace(/^@.*\//, "").replace("@", "-")}.tgz`)
  await halve(scenario.releases, Object.keys(scenario.releases).filter(isUnseen))
  for (const part of [scenario.settings, scenario.files, scenario.releases]) await thin(part)
  await halve(scenario.releases, Object.keys(scenario.releases))
  return scenario
}

const titles = {
  cold: "No lockfile, no cache",
  ci: "Lockfile, no cache",
  warm: "Lockfile and cache",
  noop: "Nothing to do"
}
const shown = ["ws-effect", "pnpm", "Bun", "npm"]
const [panelWidth, panelHeight, rowHeight, labelWidth, longestBar] = [400, 140, 24, 80, 240]

function panel(name, seconds, at) {
  const slowest = Math.max(...shown.map((tool) => seconds[tool]))
  const rows = shown.map((tool, row) => {
    const [y, width] = [14 + row * rowHeight, Math.max(1, Math.round((longestBar * seconds[tool]) / slowest))]
    return `<text x="${labelWidth - 8}" y="${y + 13}" text-anchor="end">${tool}</text>
<rect x="${labelWidth}" y="${y}" width="${width}" height="17" fill="${row === 0 ? "#2563eb" : "#a1a9b5"}"/>
<text x="${labelWidth + width + 6}" y="${y + 13}">${seconds[tool].toPrecision(2)} s</text>`
  })
  const corner = `${16 + (at % 2) * panelWidth} ${28 + Math.floor(at / 2) * panelHeight}`
  return `<g transform="translate(${corner})">\n<text x="${labelWidth}" font-weight="bold">${titles[name]}</text>\n${rows.join("\n")}\n</g>`
}

/** An SVG of the install times. Each panel has a scale of its own. */
export const chartOf = (installs) =>
  `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${2 * panelWidth + 16} ${2 * panelHeight + 12}" font-family="sans-serif" font-size="13" fill="#1f2937">
<title>Install times in seconds; shorter is better</title>
<rect width="100%" height="100%" fill="white"/>
${Object.keys(titles)
  .map((name, at) => panel(name, installs[name], at))
  .join("\n")}
</svg>
`

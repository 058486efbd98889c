import type { Workspace } from "../../project/workspaces/workspace.ts"
import { boxHeight, type Layout, layOut, type Route, type Slot } from "./layout.ts"
import { edgesByDependent, remarkOn, type WorkspaceGraph } from "./workspace-graph.ts"

const margin = 32
const headerHeight = 112
const gap = 110
const characterWidth = 7.3
const leastWidth = 760

/** Fill and outline, one pair for each folder that holds workspaces. */
const palette = [
  ["#dbeafe", "#2563eb"],
  ["#dcfce7", "#16a34a"],
  ["#fef3c7", "#d97706"],
  ["#f3e8ff", "#9333ea"],
  ["#cffafe", "#0891b2"],
  ["#fce7f3", "#db2777"],
  ["#ecfccb", "#65a30d"],
  ["#e2e8f0", "#475569"]
] as const

const styles = `
text { font: 12px ui-monospace, "DejaVu Sans Mono", Menlo, Consolas, monospace; fill: #0f172a }
.title { font: bold 20px system-ui, "DejaVu Sans", sans-serif }
.note { font: 12px system-ui, "DejaVu Sans", sans-serif; fill: #475569 }
.edge { fill: none; stroke-opacity: .55; stroke-width: 1.3; marker-end: url(#arrow); pointer-events: none }
.weak { stroke-dasharray: 5 4 }
.cut { stroke: #dc2626; stroke-opacity: 1; stroke-width: 1.6 }
.implied { visibility: hidden }
.workspace:hover rect { stroke-width: 3 }`

const arrowHead =
  '<marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="8" markerHeight="8" markerUnits="userSpaceOnUse" orient="auto">' +
  '<path d="M0 0L8 4L0 8z" fill="#64748b"/></marker>'

const xml = (text: string): string =>
  text
    .replace(/\p{Cc}/gu, (control) => (control === "\n" ? control : ""))
    .replace(/[&<>"']/g, (one) => `&#${one.charCodeAt(0)};`)

const round = (value: number): number => Math.round(value * 10) / 10
const widthOf = (text: string): number => Math.ceil(text.length * characterWidth) + 20
const folderOf = ({ location }: Workspace): string => (location.includes("/") ? `${location.split("/")[0]}/` : "./")

interface Box {
  readonly x: number
  readonly y: number
  readonly width: number
}

/** Lays items out left to right, wrapping at `width`. `y` is each one's middle. */
function flow(widths: readonly number[], top: number, width: number, rowHeight: number): Box[] {
  let [x, y] = [margin, top]
  return widths.map((own) => {
    if (x > margin && x + own > width - margin) [x, y] = [margin, y + rowHeight]
    x += own + 14
    return { x: x - own - 14, y, width: own }
  })
}

function columnSpans({ columns }: Layout): Omit<Box, "y">[] {
  let x = margin
  return columns.map((column) => {
    const width = Math.max(0, ...column.map(({ workspace }) => (workspace ? widthOf(workspace.name) : 0)))
    x += width + gap
    return { x: x - width - gap, width }
  })
}

function pathThrough(boxes: readonly Box[]): string {
  const backwards = (boxes.at(-1)?.x ?? 0) <= (boxes[0]?.x ?? 0)
  // An edge that closes a cycle runs against the others, and a little below them.
  const level = ({ y }: Box): number => round(y + (backwards ? 3 : 0))
  const exit = ({ x, width }: Box): number => (backwards ? x : x + width)
  return boxes
    .map((box, at) => {
      const previous = boxes[at - 1]
      if (!previous) return `M${exit(box)} ${level(box)}`
      const entry = backwards && box.x !== previous.x ? box.x + box.width : box.x
      const bend = box.x === previous.x ? entry - margin : (exit(previous) + entry) / 2
      const curve = `C${bend} ${level(previous)} ${bend} ${level(box)} ${entry} ${level(box)}`
      return at < boxes.length - 1 ? `${curve}H${exit(box)}` : curve
    })
    .join("")
}

function caption({ order, edges }: WorkspaceGraph, { implied }: Layout): string[] {
  const hidden = implied.length > 0 ? `, ${implied.length} of them implied by longer paths and shown on hover` : ""
  const cut = edges.some(({ isCut }) => isCut) ? " Red: left out of the order to break a cycle." : ""
  return [
    `Workspaces: ${order.length}. Dependencies: ${edges.length}${hidden}.`,
    `Arrows point at dependencies. Dashed: dev, peer or optional.${cut}`
  ]
}

/** A picture that needs no script or font of its own. Hovering over a workspace lights up its edges. */
export function asSvg(graph: WorkspaceGraph): string {
  const layout = layOut(graph)
  const spans = columnSpans(layout)
  const width = Math.max(leastWidth, ...spans.map((span) => span.x + span.width + margin))
  const folders = [...new Set(graph.order.map(folderOf))].sort()
  const legend = flow(folders.map(widthOf), headerHeight, width, 22)
  const top = (legend.at(-1)?.y ?? headerHeight) + margin
  const boxOf = ({ column, y }: Slot): Box => ({ x: 0, width: 0, ...spans[column], y: round(top + y) })
  const looseTop = top + layout.height + (layout.height > 0 ? 2 * margin : margin / 2)
  const loose = flow(
    layout.loose.map(({ name }) => widthOf(name)),
    looseTop,
    width,
    boxHeight + 14
  )
  const height = Math.ceil((loose.at(-1)?.y ?? top + layout.height) + margin)
  const boxes = new Map(layout.loose.map((workspace, at) => [workspace, loose[at]]))
  for (const slot of layout.columns.flat()) if (slot.workspace) boxes.set(slot.workspace, boxOf(slot))

  const ids = new Map(graph.order.map((workspace, at) => [workspace, `w${at}`]))
  const paint = (folder: string): string => {
    const [fill, stroke] = palette[folders.indexOf(folder) % palette.length] ?? palette[0]
    return `fill="${fill}" stroke="${stroke}"`
  }
  const drawEdge = ({ from, to, type, isCut }: Route["edge"], through: readonly Box[], extra = ""): string => {
    const classes = ["edge", type !== "prod" && "weak", isCut && "cut", extra, ids.get(from), ids.get(to)]
    return `<path class="${classes.filter(Boolean).join(" ")}" ${paint(folderOf(to))} d="${pathThrough(through)}"/>`
  }
  const drawWorkspaces = [...edgesByDependent(graph)].map(([workspace, edges]) => {
    const { x = 0, y = 0, width: boxWidth = 0 } = boxes.get(workspace) ?? {}
    const needs = edges.map((edge) => `\n→ ${edge.to.name} ${remarkOn(edge)}`.trimEnd()).join("")
    return [
      `<g class="workspace" id="${ids.get(workspace)}"><title>${xml((workspace.location || ".") + needs)}</title>`,
      `<rect x="${x}" y="${round(y - boxHeight / 2)}" width="${boxWidth}" height="${boxHeight}" rx="6" ${paint(folderOf(workspace))}/>`,
      `<text x="${x + boxWidth / 2}" y="${round(y + 4)}" text-anchor="middle">${xml(workspace.name)}</text></g>`
    ].join("")
  })
  const drawLegend = legend.map(({ x, y }, at) => {
    const folder = folders[at] ?? ""
    const swatch = `<rect x="${x}" y="${y - 6}" width="12" height="12" rx="3" ${paint(folder)}/>`
    return `${swatch}<text x="${x + 18}" y="${y + 4}">${xml(folder)}</text>`
  })
  const endsOf = ({ from, to }: Route["edge"]): Box[] => [from, to].flatMap((end) => boxes.get(end) ?? [])
  const highlights = [...ids.values()].map((id) => `svg:has(#${id}:hover) .${id}`).join(",")
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img">`,
    `<title>${xml(graph.name)}</title>`,
    `<style>${styles}</style>`,
    `<style>svg:has(.workspace:hover) .edge { opacity: .15 }`,
    `${highlights} { opacity: 1; visibility: visible; stroke-opacity: 1; stroke-width: 1.8 }</style>`,
    arrowHead,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    `<text class="title" x="${margin}" y="${margin + 12}">${xml(graph.name)}</text>`,
    ...caption(graph, layout).map(
      (line, at) => `<text class="note" x="${margin}" y="${margin + 36 + 18 * at}">${line}</text>`
    ),
    ...drawLegend,
    ...layout.routes.map(({ edge, slots }) => drawEdge(edge, slots.map(boxOf))),
    ...layout.implied.map((edge) => drawEdge(edge, endsOf(edge), "implied")),
    ...(layout.height > 0 && loose.length > 0
      ? [`<text class="note" x="${margin}" y="${looseTop - 26}">Not connected</text>`]
      : []),
    ...drawWorkspaces,
    "</svg>"
  ].join("\n")
}

// Lays the graph out with dagre, again only when its shape changes, and draws it.
import { byId, element, shape } from "./dom.js";

/** @typedef {import("./state.d.ts").Graph} Graph */
/** @typedef {import("./state.d.ts").GraphNode} GraphNode */
/** @typedef {import("./state.d.ts").Layout} Layout */

const MAX_NODES = 400;
const MAX_NAME = 34;
const LINE = 15;
/** Below this scale text is too small, so the graph scrolls instead. */
const LEAST_SCALE = 0.8;

/** @type {{key: string, layout: Layout} | undefined} */
let cached;
const ruler = /** @type {CanvasRenderingContext2D} */ (
  document.createElement("canvas").getContext("2d")
);
ruler.font = "600 12px system-ui, sans-serif";

/** Names several topics by the words that they all start with. @param {GraphNode} node */
function linesOf({ names }) {
  let lines = names;
  if (names.length > 2) {
    const words = names[0].split(".");
    while (words.length > 0 && !names.every((name) => name.startsWith(`${words.join(".")}.`))) {
      words.pop();
    }
    lines =
      words.length > 0
        ? [`${names.length} × ${words.join(".")}…`]
        : [names[0], `and ${names.length - 1} more`];
  }
  return lines.map((line) => (line.length > MAX_NAME ? `${line.slice(0, MAX_NAME)}…` : line));
}

/** @param {Graph} graph @param {string} rankdir */
function layOut(graph, rankdir) {
  const layout = new dagre.graphlib.Graph();
  layout.setGraph({ rankdir, nodesep: 10, edgesep: 6, ranksep: 26, marginx: 4, marginy: 4 });
  for (const node of graph.nodes) {
    const lines = linesOf(node);
    const least = node.marks.includes("lonely") ? 84 : 66;
    const width = Math.max(least, ...lines.map((line) => ruler.measureText(line).width)) + 14;
    layout.setNode(node.id, { width, height: (lines.length + 1) * LINE + 6 });
  }
  for (const edge of graph.edges) {
    layout.setEdge(edge.from, edge.to, {});
  }
  dagre.layout(layout);
  return layout;
}

/** Returns how far a layout must shrink to fit the pane. @param {Layout} layout */
function scaleOf(layout) {
  const { width, height } = layout.graph();
  return Math.min(1, (byId("graph").clientWidth - 4) / width, (innerHeight * 0.74) / height);
}

/** @param {Graph} graph */
function layoutOf(graph) {
  const key = JSON.stringify(graph.nodes.map((node) => [node.id, linesOf(node)]));
  if (cached?.key !== key) {
    const [across, down] = [layOut(graph, "LR"), layOut(graph, "TB")];
    cached = { key, layout: scaleOf(across) >= scaleOf(down) ? across : down };
  }
  return cached.layout;
}

/** Rounds the corners of a line through points. @param {import("./state.d.ts").Point[]} points */
function curve(points) {
  const steps = points.slice(1, -1).map(({ x, y }, at) => {
    const next = points[at + 2];
    return `Q${x},${y} ${(x + next.x) / 2},${(y + next.y) / 2}`;
  });
  const last = points[points.length - 1];
  return `M${points[0].x},${points[0].y} ${steps.join(" ")} L${last.x},${last.y}`;
}

/** @param {GraphNode} node @param {Layout} layout @param {(module: string) => void} onClick */
function box(node, layout, onClick) {
  const { x, y, width, height } = layout.node(node.id);
  const top = y - height / 2;
  const lines = linesOf(node);
  const group = shape(
    "g",
    { class: [node.kind, ...node.marks].join(" ") },
    shape("title", {}, node.names.join("\n")),
    shape("rect", { x: x - width / 2, y: top, width, height, rx: node.kind === "topics" ? 12 : 3 }),
    ...lines.map((line, at) => shape("text", { x, y: top + LINE * (at + 1) }, line)),
    shape("text", { x, y: top + LINE * (lines.length + 1) - 1, class: "rate" }, node.note),
  );
  if (node.kind === "module") {
    group.addEventListener("pointerdown", () => onClick(node.names[0]));
  }
  return group;
}

/** @param {Graph} graph @param {boolean} fit @param {(module: string) => void} onClick */
export function draw(graph, fit, onClick) {
  const count = graph.nodes.length;
  if (count === 0 || count > MAX_NODES) {
    const why = count === 0 ? "Nothing to show." : `${count} nodes are too many; use the filter.`;
    byId("graph").replaceChildren(element("p", "none", why));
    return;
  }
  const layout = layoutOf(graph);
  const { width, height } = layout.graph();
  const scale = Math.max(scaleOf(layout), fit ? 0 : LEAST_SCALE);
  const arrow = shape(
    "marker",
    {
      id: "arrow",
      viewBox: "0 0 8 8",
      refX: 8,
      refY: 4,
      markerWidth: 7,
      markerHeight: 7,
      markerUnits: "userSpaceOnUse",
      orient: "auto",
    },
    shape("path", { d: "M0,0 L8,4 L0,8 z" }),
  );
  const edges = graph.edges.map(({ from, to, marks }) =>
    shape("path", {
      d: curve(layout.edge(from, to).points),
      class: marks.join(" "),
      "marker-end": "url(#arrow)",
    }),
  );
  const size = { viewBox: `0 0 ${width} ${height}`, width: width * scale, height: height * scale };
  byId("graph").replaceChildren(
    shape("svg", size, arrow, ...edges, ...graph.nodes.map((node) => box(node, layout, onClick))),
  );
}

// What /api/state gives. docs/console.md describes it.
export interface Link {
  id: string;
  kind: string;
  is_bus: boolean;
  is_remote: boolean;
  up: boolean;
  lost: number;
  peers: string[];
  peer_names: Record<string, string>;
  unreachable: Record<string, string>;
  dead_letters: number | null;
}
export interface Receiver {
  module: string;
  kind: string;
  pattern: string;
  group: string | null;
  buses: string[];
  received: number;
  queued: number;
  capacity: number;
  failed: number;
  rejected: number;
  dropped: number;
  rate: number;
}
export interface Flow {
  module: string;
  topic: string | null;
  is_request: boolean;
  route: string;
  buses: string[];
  count: number;
  receivers: number[];
  unheard: boolean;
  rate: number;
}
export interface Wait {
  who: string;
  on: string;
  text: string;
  seconds: number;
  culprit: string;
  cause: string;
}
export interface Latency {
  module: string;
  pattern: string;
  side: string;
  count: number;
  p50_ms: number;
  p99_ms: number;
  max_ms: number;
}
export interface CpuUse {
  module: string;
  seconds: number;
  rate: number;
}
/** The page adds each rate itself. */
export interface Process {
  name: string;
  modules: string[];
  links: Link[];
  receivers: Receiver[];
  omitted: number;
  flows: Flow[];
  waits: Wait[];
}
export interface State {
  time: string;
  obstacles: string[];
  process: Process;
  latencies: Latency[];
  cpu: CpuUse[];
}

export interface GraphNode {
  id: string;
  kind: string;
  names: string[];
  note: string;
  marks: string[];
}
export interface GraphEdge {
  from: string;
  to: string;
  marks: string[];
}
export interface Graph {
  nodes: GraphNode[];
  edges: GraphEdge[];
}
export interface Point {
  x: number;
  y: number;
}
export interface Size {
  width: number;
  height: number;
}
export interface Layout {
  setGraph(options: object): void;
  setNode(id: string, size: Size): void;
  setEdge(from: string, to: string, options: object): void;
  graph(): Size;
  node(id: string): Point & Size;
  edge(from: string, to: string): { points: Point[] };
}
declare global {
  const dagre: { graphlib: { Graph: new () => Layout }; layout(graph: Layout): void };
}

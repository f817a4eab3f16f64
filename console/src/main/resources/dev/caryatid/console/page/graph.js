// Turns a process into nodes and edges. Topics that go from the same modules to the same modules
// share a node, which is what keeps a hundred of them readable.
import { short } from "./dom.js";

/** @typedef {import("./state.d.ts").Process} Process */
/** @typedef {import("./state.d.ts").Graph} Graph */
/** @typedef {{names: string[], from: string[], to: string[], rate: number, marks: string[]}} Way */

/** @param {Process} process @returns {Way[]} */
function waysOf({ flows, receivers, links }) {
  const remote = new Set(links.filter((link) => link.is_remote).map((link) => link.id));
  /** @param {string[]} ids */
  const buses = (ids) => ids.filter((id) => remote.has(id)).map((id) => `bus:${id}`);

  /** @type {Map<string, Way>} */
  const topics = new Map();
  for (const flow of flows) {
    const name = flow.topic ?? `other topics of ${flow.route}`;
    const way = topics.get(`${flow.is_request} ${name}`) ?? {
      names: [name],
      from: [],
      to: [...flow.receivers.map((at) => `module:${receivers[at].module}`), ...buses(flow.buses)],
      rate: 0,
      marks: [flow.is_request ? "request" : "", flow.unheard ? "lonely" : ""],
    };
    way.from.push(`module:${flow.module}`);
    way.rate += flow.rate;
    topics.set(`${flow.is_request} ${name}`, way);
  }

  // A receiver that nothing here sends to is shown by its pattern.
  const fed = new Set(flows.flatMap((flow) => flow.receivers));
  const patterns = receivers
    .filter((_, at) => !fed.has(at))
    .map((receiver) => ({
      names: [receiver.pattern],
      from: buses(receiver.buses),
      to: [`module:${receiver.module}`],
      rate: receiver.rate,
      marks: [receiver.kind === "handler" ? "request" : "", receiver.received ? "" : "lonely"],
    }));
  return [...topics.values(), ...patterns];
}

/** @param {Way[]} ways @returns {Map<string, Way>} */
function merge(ways) {
  /** @type {Map<string, Way>} */
  const merged = new Map();
  for (const way of ways) {
    const [from, to] = [way.from, way.to].map((ids) => [...new Set(ids)].sort());
    const id = JSON.stringify([from, to, way.marks]);
    const alike = merged.get(id) ?? { ...way, from, to, names: [], rate: 0 };
    alike.names.push(...way.names);
    alike.rate += way.rate;
    merged.set(id, alike);
  }
  return merged;
}

/** @param {Process} process @param {string} id @returns {import("./state.d.ts").GraphNode} */
function endOf({ links, receivers, waits }, id) {
  const [kind] = id.split(":", 1);
  const name = id.slice(kind.length + 1);
  if (kind === "bus") {
    const link = links.find((one) => one.is_bus && one.id === name);
    return { id, kind, names: [name], note: `${link?.kind} bus`, marks: [link?.up ? "" : "down"] };
  }
  const queued = receivers
    .filter((one) => one.module === name)
    .reduce((sum, one) => sum + one.queued, 0);
  const culprit = waits.some((wait) => wait.culprit === name);
  const waiting = waits.some((wait) => wait.who === `module ${name}`);
  const note = culprit ? "at fault" : waiting ? "blocked" : `${short(queued)} queued`;
  return { id, kind, names: [name], note, marks: [culprit ? "culprit" : waiting ? "waiting" : ""] };
}

/** @param {Process} process @param {string} filter @returns {Graph} */
export function graphOf(process, filter) {
  const exact = process.modules.includes(filter);
  const ways = waysOf(process).filter((way) =>
    exact
      ? [...way.from, ...way.to].includes(`module:${filter}`)
      : [...way.names, ...[...way.from, ...way.to].map((id) => id.replace(/^\w+:/, ""))].some(
          (name) => name.includes(filter),
        ),
  );
  const ends = new Set(
    process.modules.filter((name) => name !== "main" && !filter).map((name) => `module:${name}`),
  );
  /** @type {Graph} */
  const graph = { nodes: [], edges: [] };
  for (const [id, way] of merge(ways)) {
    const lonely = way.marks.includes("lonely");
    const note = !lonely
      ? `${short(way.rate)}/s`
      : way.to.length > 0
        ? "no message yet"
        : "nobody hears";
    graph.nodes.push({
      id,
      kind: "topics",
      names: way.names.sort(),
      note,
      marks: lonely ? ["lonely"] : [],
    });
    const stuck = process.waits.filter(
      (wait) =>
        way.from.includes(wait.who.replace(" ", ":")) && way.to.includes(`module:${wait.on}`),
    );
    const marks = [way.marks[0], way.rate > 0 ? "active" : ""];
    for (const from of way.from) {
      const blocked = stuck.some((wait) => wait.who.replace(" ", ":") === from);
      graph.edges.push({ from, to: id, marks: [...marks, blocked ? "blocked" : ""] });
      ends.add(from);
    }
    for (const to of way.to) {
      const blocked = stuck.some((wait) => `module:${wait.on}` === to);
      graph.edges.push({ from: id, to, marks: [...marks, blocked ? "blocked" : ""] });
      ends.add(to);
    }
  }
  graph.nodes.push(...[...ends].map((id) => endOf(process, id)));
  return graph;
}

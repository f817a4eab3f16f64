import { byId } from "./dom.js";
import { draw } from "./drawing.js";
import { graphOf } from "./graph.js";
import { showTables } from "./tables.js";
import { followOnSubmit } from "./tail.js";

/** @typedef {import("./state.d.ts").State} State */

/** @type {State | undefined} */
let latest;

/**
 * Sets each row's rate from the growth of its total.
 * @template {{rate: number}} T
 * @param {T[]} rows @param {T[]} before @param {number} seconds
 * @param {(row: T) => unknown[]} key @param {(row: T) => number} total
 */
function addRates(rows, before, seconds, key, total) {
  /** @type {Map<string, number[]>} */
  const earlier = new Map();
  for (const row of before) {
    const name = JSON.stringify(key(row));
    earlier.set(name, [...(earlier.get(name) ?? []), total(row)]);
  }
  for (const row of rows) {
    const was = earlier.get(JSON.stringify(key(row)))?.shift() ?? 0;
    row.rate = seconds > 0 ? Math.max(0, total(row) - was) / seconds : 0;
  }
}

function show() {
  if (!latest) {
    return;
  }
  const filter = byId("filter");
  showTables(latest, filter.value);
  draw(graphOf(latest.process, filter.value), byId("fit").checked, (module) => {
    filter.value = filter.value === module ? "" : module;
    show();
  });
}

/** @param {string[]} obstacles */
function showHealth(obstacles) {
  byId("health").textContent = obstacles.join("; ") || "ready";
  byId("health").className = obstacles.length > 0 ? "bad" : "";
}

async function poll() {
  try {
    const response = await fetch(new URL("api/state", location.origin + location.pathname));
    /** @type {State} */
    const state = await response.json();
    const seconds = latest ? (Date.parse(state.time) - Date.parse(latest.time)) / 1000 : 0;
    const { receivers, flows, modules, omitted } = state.process;
    addRates(
      receivers,
      latest?.process.receivers ?? [],
      seconds,
      (row) => [row.module, row.kind, row.pattern],
      (row) => row.received,
    );
    addRates(
      flows,
      latest?.process.flows ?? [],
      seconds,
      (row) => [row.module, row.topic, row.route, row.is_request],
      (row) => row.count,
    );
    addRates(
      state.cpu,
      latest?.cpu ?? [],
      seconds,
      (row) => [row.module],
      (row) => row.seconds,
    );
    latest = state;
    byId("name").textContent = state.process.name;
    document.title = `${state.process.name} - Caryatid console`;
    showHealth(state.obstacles);
    const topics = new Set(flows.map((flow) => flow.topic)).size;
    const more = omitted > 0 ? `, and ${omitted} not shown` : "";
    // Every process has the module "main" beside those of its config.
    byId("summary").textContent =
      `${modules.length - 1} modules, ${topics} topics, ${receivers.length} receivers${more}`;
  } catch {
    showHealth(["the process does not answer"]);
  }
  setTimeout(poll, 1000);
  show();
}

byId("filter").addEventListener("input", show);
byId("fit").addEventListener("change", show);
followOnSubmit();
poll();

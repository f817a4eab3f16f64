import { byId, element, short } from "./dom.js";

const MAX_ROWS = 300;

/**
 * @template T
 * @param {string} id @param {T[]} rows
 * @param {Record<string, (row: T) => string | number>} columns by heading; numbers align right
 * @param {(row: T) => boolean} isBad
 */
function table(id, rows, columns, isBad = () => false) {
  if (rows.length === 0) {
    byId(id).replaceChildren(element("span", "none", "None"));
    return;
  }
  const entries = Object.entries(columns);
  /** @param {string | number} value */
  const align = (value) => (typeof value === "number" ? "number" : "");
  const head = element(
    "tr",
    "",
    ...entries.map(([name, read]) => element("th", align(read(rows[0])), name)),
  );
  const body = rows.slice(0, MAX_ROWS).map((row) => {
    const cells = entries
      .map(([, read]) => read(row))
      .map((value) =>
        element("td", align(value), typeof value === "number" ? short(value) : value),
      );
    return element("tr", isBad(row) ? "bad" : "", ...cells);
  });
  const more = rows.length > MAX_ROWS ? `${rows.length - MAX_ROWS} more; use the filter.` : "";
  byId(id).replaceChildren(element("table", "", head, ...body), element("span", "none", more));
}

/** @param {import("./state.d.ts").State} state @param {string} filter */
export function showTables({ process, latencies, cpu }, filter) {
  /** @param {{module: string, pattern?: string, topic?: string | null}} row */
  const wanted = (row) =>
    [row.module, row.pattern, row.topic].some((text) => text?.includes(filter));

  byId("stalls").hidden = process.waits.length === 0;
  table("waits", process.waits, {
    Seconds: (wait) => wait.seconds,
    Wait: (wait) => wait.text,
    "At fault": (wait) => wait.cause,
  });

  /** @param {import("./state.d.ts").Receiver} row */
  const trouble = (row) => (row.queued >= row.capacity ? 2 : row.failed + row.dropped > 0 ? 1 : 0);
  const receivers = process.receivers.filter(wanted).sort((a, b) => trouble(b) - trouble(a));
  table(
    "receivers",
    receivers,
    {
      Module: (row) => row.module,
      Pattern: (row) => row.pattern + (row.group ? ` (group ${row.group})` : ""),
      Kind: (row) => row.kind,
      "Per s": (row) => row.rate,
      Queued: (row) => row.queued,
      Of: (row) => row.capacity,
      Failed: (row) => row.failed,
      Rejected: (row) => row.rejected,
      Dropped: (row) => row.dropped,
    },
    (row) => trouble(row) > 0,
  );

  table(
    "latencies",
    latencies.filter(wanted),
    {
      Module: (row) => row.module,
      "Pattern or route": (row) => row.pattern,
      As: (row) => row.side,
      Count: (row) => row.count,
      "p50 ms": (row) => row.p50_ms,
      "p99 ms": (row) => row.p99_ms,
      "Max ms": (row) => row.max_ms,
    },
    (row) => row.side === "failed caller",
  );

  table(
    "cpu",
    cpu.filter(wanted).sort((a, b) => b.rate - a.rate),
    {
      Module: (row) => row.module,
      "% of a core": (row) => Math.round(100 * row.rate),
      "Seconds in all": (row) => row.seconds,
    },
  );

  table(
    "silent",
    receivers.filter((row) => row.received + row.queued + row.dropped === 0),
    {
      Module: (row) => row.module,
      Pattern: (row) => row.pattern,
      Kind: (row) => row.kind,
      "Listens on": (row) => row.buses.join(", "),
    },
  );

  table(
    "unheard",
    process.flows.filter((flow) => flow.unheard && wanted(flow)),
    {
      Module: (row) => row.module,
      Topic: (row) => row.topic ?? "",
      Kind: (row) => (row.is_request ? "request" : "event"),
      Sent: (row) => row.count,
    },
  );

  table(
    "links",
    process.links,
    {
      Name: (link) => link.id,
      Kind: (link) => link.kind,
      State: (link) => (link.up ? "up" : "down"),
      Lost: (link) => link.lost,
      "Dead letters": (link) => link.dead_letters ?? 0,
      Peers: (link) =>
        link.peers
          .map((id) => (Object.hasOwn(link.peer_names, id) ? `${link.peer_names[id]} (${id})` : id))
          .join(", "),
      Unreachable: (link) =>
        Object.entries(link.unreachable)
          .map(([id, cause]) => `${id}: ${cause}`)
          .join("; "),
    },
    (link) => !link.up || Object.keys(link.unreachable).length > 0,
  );
}

import { byId, element } from "./dom.js";

const MAX_LINES = 200;
let following = new AbortController();

/** @param {{topic: string | null, message: string, skipped: number}} line */
function show({ topic, message, skipped }) {
  byId("tail-status").textContent = skipped > 0 ? `following; ${skipped} skipped` : "following";
  if (topic !== null) {
    byId("tail").prepend(element("div", "", element("b", "", topic), ` ${message}`));
    byId("tail").children[MAX_LINES]?.remove();
  }
}

/** Returns why the tail ended. @param {string} pattern @param {AbortSignal} signal */
async function follow(pattern, signal) {
  const url = new URL(
    `api/tail?${new URLSearchParams({ pattern })}`,
    location.origin + location.pathname,
  );
  const response = await fetch(url, { signal });
  if (!response.ok || !response.body) {
    return response.text();
  }
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (rest + chunk.value).split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines) {
      show(JSON.parse(line));
    }
  }
  return "ended";
}

export function followOnSubmit() {
  byId("stop").addEventListener("click", () => following.abort());
  byId("tail-form").addEventListener("submit", async (event) => {
    event.preventDefault();
    following.abort();
    const mine = new AbortController();
    following = mine;
    byId("tail").replaceChildren();
    const end = await follow(byId("pattern").value || "#", mine.signal).catch(() => "stopped");
    if (following === mine) {
      byId("tail-status").textContent = end;
    }
  });
}

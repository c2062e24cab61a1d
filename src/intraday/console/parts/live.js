// Keeping a part of the page up to date, and marking it as stale whenever it may not be.

import { pause, Problem, writes } from "../platform/api.js";
import { clock } from "../platform/clock.js";
import { link } from "../platform/link.js";
import { market } from "../platform/market.js";
import { el, fill } from "./dom.js";
import { loading } from "./layout.js";

const REST_MS = 300;
const LONGEST_REST_MS = 2000;
const RETRY_MS = 3000;
const OVERDUE_MS = 3000;

const allButDecisions = (event) => !["grant", "rejection"].includes(event.event);

/**
 * Calls `show` with what `load` gives: now, after each event that `when` picks, after a write, a reconnection, a change
 * of the rules or a jump of the clock, and every `seconds`. `changesAt` gives, from the data, the instants at which it
 * changes without an event. `alongside` is another node that shows the same data.
 * A tab that is out of sight loads nothing until it is seen again. Gives a function that loads again.
 */
export function keepFresh(
  node,
  { signal, load, show, fail, when = allButDecisions, seconds = 120, changesAt = () => [], alongside },
) {
  let [wanted, busy, breaks, due] = [false, false, 0, Infinity];
  const markStale = (stale = true) => [node, alongside].forEach((each) => each?.classList.toggle("stale", stale));

  async function refresh() {
    wanted = true;
    if (busy) return;
    busy = true;
    for (let rest = REST_MS; wanted && !signal.aborted; rest = Math.min(LONGEST_REST_MS, rest + REST_MS / 2)) {
      if (document.hidden) {
        markStale();
        break;
      }
      wanted = false;
      const [started, breaksBefore, asked] = [performance.now(), breaks, clock.now];
      due = Infinity;
      const overdue = setTimeout(markStale, OVERDUE_MS);
      try {
        const data = await load();
        if (!signal.aborted) show(data);
        due = Math.min(
          ...changesAt(data)
            .map(Date.parse)
            .filter((at) => at >= asked),
        );
        markStale(!link.isLive || breaks !== breaksBefore);
      } catch (problem) {
        markStale();
        fail?.(problem);
        if (!(problem instanceof Problem)) reportError(problem);
        else if (problem.passes) setTimeout(() => link.isLive && refresh(), RETRY_MS);
      }
      clearTimeout(overdue);
      // In a burst, a console must not add to the server's load.
      await pause(Math.min(RETRY_MS, Math.max(rest, performance.now() - started)));
    }
    busy = false;
  }

  function onState() {
    if (link.isLive) return refresh();
    breaks++;
    markStale();
  }

  link.on("state", onState, signal);
  link.on("event", (event) => when(event) && refresh(), signal);
  writes.addEventListener("written", refresh, { signal });
  market.addEventListener("change", refresh, { signal });
  clock.addEventListener("jump", refresh, { signal });
  clock.addEventListener("tick", () => clock.now > due && refresh(), { signal });
  document.addEventListener("visibilitychange", () => wanted && refresh(), { signal });
  const timer = setInterval(() => link.isLive && refresh(), seconds * 1000);
  signal.addEventListener("abort", () => clearInterval(timer));
  refresh();
  return refresh;
}

/**
 * A node that holds what `draw` makes of the data. With `show` in its place, the caller updates `content` itself.
 * The node's `refresh` loads and draws again.
 */
export function live({ draw, show, content = el("div", loading()), ...options }) {
  const trouble = el("p.problem", { role: "alert", hidden: true });
  const node = el("div.live", trouble, content);
  let drawn = null;
  market.addEventListener("change", () => (drawn = null), { signal: options.signal });
  const refresh = keepFresh(node, {
    ...options,
    show(data) {
      trouble.hidden = true;
      if (show) return show(data);
      // Drawing the same again would only disturb a selection or a screen reader.
      const text = JSON.stringify(data);
      if (text !== drawn) fill(content, draw(data));
      drawn = text;
    },
    fail(problem) {
      fill(trouble, (problem.passes ? "Not up to date. " : "") + problem.message).hidden = link.state === "lost";
      content.querySelector(":scope > .loading")?.remove();
    },
  });
  return Object.assign(node, {
    refresh() {
      drawn = null;
      refresh();
    },
  });
}

// The platform's clock, and the countdown to the next gate on any border.

import { el, setText } from "../parts/dom.js";
import { keepFresh } from "../parts/live.js";
import { clock } from "../platform/clock.js";
import { link } from "../platform/link.js";
import { market, timetableOf } from "../platform/market.js";
import { hoursText } from "../text/periods.js";
import { STEPS } from "../text/steps.js";
import { addDays, clockText, countdownText, dayText, timeText, zoneOf } from "../text/times.js";

const GATES = ["long_term_gate", "bids_open", "bids_close", "daily_gate", "intraday_opens"];
const SOON_MS = 5 * 60_000;

export function platformClock() {
  const [time, date] = [el("strong"), el("small")];
  clock.addEventListener("tick", () => {
    setText(time, `${clockText(clock.now)} ${zoneOf(clock.now)}`);
    setText(date, `${dayText(clock.today)}${clock.simulated ? " · simulated" : ""}`);
  });
  return el("div.readout.clock", { role: "timer", "aria-label": "Platform time" }, time, date);
}

function gatesIn({ border, steps, periods }) {
  const gate = (at, what) => ({ at: Date.parse(at), what, border });
  const requested = periods.filter((each) => each.requests_open);
  return [
    ...requested.map((each) => gate(each.request_gate, `Gate for ${hoursText([each.period], periods)} closes`)),
    ...steps.filter(({ step }) => GATES.includes(step)).map(({ step, at }) => gate(at, STEPS[step])),
  ];
}

export function nextGate() {
  const [left, what] = [el("strong"), el("small")];
  const node = el("div.readout.gate", { role: "timer", "aria-label": "Next gate" }, left, what);
  let gates = [];

  function show() {
    const next = gates.find((gate) => gate.at > clock.now);
    node.hidden = !next;
    if (!next) return;
    const due = gates.filter((gate) => gate.at === next.at);
    const borders = new Set(due.filter((gate) => gate.what === next.what).map((gate) => gate.border));
    const where = borders.size < market.borders.length ? ` on ${[...borders].join(", ")}` : "";
    const all = [...new Set(due.map((gate) => gate.what))];
    setText(left, `Next gate in ${countdownText(next.at - clock.now)}`);
    setText(
      what,
      `${next.what}${where} at ${timeText(next.at)}${all.length > 1 ? `, and ${all.length - 1} more` : ""}`,
    );
    node.title = all.join("\n");
    node.classList.toggle("soon", next.at - clock.now <= SOON_MS);
  }

  const start = () =>
    keepFresh(node, {
      signal: new AbortController().signal, // the header is never left
      seconds: 600,
      when: (event) => "auction" in event,
      load() {
        const days = [clock.today, addDays(clock.today, 1)];
        return Promise.all(market.borders.flatMap((border) => days.map((day) => timetableOf(border.name, day))));
      },
      show(timetables) {
        gates = timetables.flatMap(gatesIn).sort((a, b) => a.at - b.at);
        show();
      },
    });
  link.addEventListener("introduced", start, { once: true });
  clock.addEventListener("tick", show);
  return node;
}

// How a direction's NTC divides in each period.
//
// A bar starts below zero by what flows the other way, so that it always ends at the NTC, and only an overload
// rises above that line.

import { el, fill, svg } from "../parts/dom.js";
import { percent, ticksTo } from "../parts/scale.js";
import { clock } from "../platform/clock.js";
import { runsOf } from "../text/periods.js";
import { STATES } from "./states.js";

const PARTS = {
  scheduled: "Schedules",
  allocated: "Intraday",
  free: "Free",
  withheld: "Held back",
  overload: "Overload",
};

export function legend() {
  const key = (shape, text) => el("li", svg("svg", { width: 12, height: 12, "aria-hidden": "true" }, shape), text);
  return el(
    "ul.legend",
    key(svg("line.ntc", { x2: 12, y1: 6, y2: 6 }), "NTC"),
    Object.entries(PARTS).map(([part, text]) => key(svg(`rect.${part}`, { width: 12, height: 12 }), text)),
  );
}

/** Each part's lower and upper MW. */
function stackOf(book, index) {
  const [ntc, start] = [book.ntc[index], -book.relief[index]];
  const scheduled = start + book.scheduled[index];
  const used = scheduled + book.allocated[index];
  const free = used + book.atc[index];
  return {
    scheduled: [start, scheduled],
    allocated: [scheduled, used],
    free: [used, free],
    withheld: [free, ntc ?? free],
    overload: [ntc ?? 0, (ntc ?? 0) + book.overload[index]],
  };
}

export function chart(periods, compact) {
  const [height, margin] = compact ? [34, 3] : [100, 7];
  const plot = svg("svg.plot", { height, "aria-hidden": "true" });
  const axis = svg("svg.axis", { height, "aria-hidden": "true" });
  const x = (index) => percent(index / periods.length);
  const gap = periods.length > 50 ? 0.1 : 0.06;

  function show(book, states, selected) {
    const stacks = periods.map((_, index) => stackOf(book, index));
    const ends = stacks.flatMap((stack) => Object.values(stack).flat());
    const [bottom, top] = [Math.min(0, ...ends), Math.max(10, ...ends)];
    const y = (mw) => Math.round(margin + ((top - mw) / (top - bottom)) * (height - margin - 2));
    const ticks = compact ? [] : ticksTo(top, y(0) > 70 ? 4 : 3).filter((mw) => mw <= top);

    const bar = (stack, index) => {
      const column = { x: x(index + gap), width: x(1 - 2 * gap) };
      const parts = Object.entries(stack).filter(([, [low, high]]) => high > low);
      const ntc = book.ntc[index];
      return svg(
        `g.${states[index]}`,
        parts.map(([part, [low, high]]) =>
          svg(`rect.${part}`, { ...column, y: y(high), height: Math.max(1, y(low) - y(high)) }),
        ),
        ntc !== null && svg("line.ntc", { x1: x(index), x2: x(index + 1), y1: y(ntc), y2: y(ntc) }),
      );
    };
    const highlight = ({ value, first, last }) =>
      value && svg("rect.selected", { x: x(first - 1), width: x(last - first + 1), height });
    const rule = (mw, kind) => svg(`line.${kind}`, { x2: "100%", y1: y(mw) + 0.5, y2: y(mw) + 0.5 });
    const [start, end] = [periods[0].start, periods.at(-1).end].map(Date.parse);
    const now = percent((clock.now - start) / (end - start));
    const isToday = start <= clock.now && clock.now < end;
    fill(
      plot,
      ticks.map((mw) => rule(mw, "tick")),
      runsOf(periods.map(({ period }) => selected(period))).map(highlight),
      stacks.map(bar),
      rule(0, "zero"),
      isToday && svg("line.now", { x1: now, x2: now, y2: height }),
    );
    const label = (text, at) => svg("text", { x: "100%", dx: -8, y: Math.min(height - 2, at + 4) }, text);
    fill(
      axis,
      ticks.map((mw) => label(mw, y(mw))),
      !compact && y(bottom) - y(0) > 16 && label("other way", y(bottom)),
    );
  }

  return { plot, axis, show };
}

/** The states in words, as a band under the chart. */
export function stateBand(states, perHour) {
  const run = ({ value, first, last }) => {
    const length = last - first + 1;
    const fits = length / perHour >= STATES[value].length / 7;
    return svg(
      `svg.${value}`,
      { x: percent((first - 1) / states.length), width: percent(length / states.length) },
      svg("title", STATES[value]),
      svg("rect", { width: "100%", height: "100%" }),
      fits && svg("text", { x: "50%", y: 12 }, STATES[value]),
    );
  };
  return svg("svg.band", { height: 16, "aria-hidden": "true" }, runsOf(states).map(run));
}

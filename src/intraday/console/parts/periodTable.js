// A few rows of MW with a column for each period. Short periods wrap into lines, of which unused ones are left out.

import { hoursText } from "../text/periods.js";
import { el } from "./dom.js";
import { scroller } from "./scroller.js";

const LONGEST_DAY = 25;
const PERIODS_PER_LINE = 24;

/** Each row is [heading, its MW or null], or false. Periods in `mismatched` are marked. */
export function periodTable(periods, given, mismatched = []) {
  const rows = given.filter(Boolean);
  const isHourly = periods.length <= LONGEST_DAY;
  const width = isHourly ? periods.length : PERIODS_PER_LINE;
  const mark = ({ period }) => mismatched.includes(period) && "differs";

  function heading(each) {
    const from = each.label.slice(0, isHourly ? 2 : 5);
    const isRepeated = periods.filter(({ label }) => label.startsWith(from)).length > 1;
    const attributes = { scope: "col", title: hoursText([each.period], periods), class: mark(each) };
    return el("th", attributes, from, isRepeated && el("small", each.label.split(" ")[1]));
  }

  function line(part) {
    const row = (title, cell, ...more) => el("tr", el("th", { scope: "row" }, title), part.map(cell), more);
    const figure = (mw) => (each) => {
      const value = mw?.[each.period - 1];
      return el("td", { class: mark(each) || (!value && "nothing") }, value ?? "–");
    };
    const filler = part.length < width && el("td", { colspan: width - part.length });
    const marks = part.some(mark) && row("Mismatch", (each) => el("td", { class: mark(each) }, mark(each) && "≠"));
    const body = el(
      "tbody",
      rows.map(([title, mw]) => row(title, figure(mw))),
      marks,
    );
    return el("table.book.sides", el("thead.hours", row("From", heading, filler)), body);
  }

  const parts = periods.flatMap((_, index) => (index % width ? [] : [periods.slice(index, index + width)]));
  const used = parts.filter((part) => part.some(({ period }) => rows.some(([, mw]) => mw?.[period - 1])));
  const lines = (used.length ? used : parts.slice(0, 1)).map(line);
  return scroller(lines, lines[0].querySelector("tbody td:not(.nothing)"));
}

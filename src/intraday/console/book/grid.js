// A direction's day: a column for each hour, with the chart above the figures. Periods shorter than an hour stack
// inside their hour, so that 100 of them fit the same width as 24. Cells change in place and keep the focus.

import { el, fill, setText } from "../parts/dom.js";
import { clock } from "../platform/clock.js";
import { rulesOn } from "../platform/market.js";
import { hoursText, range } from "../text/periods.js";
import { chart, stateBand } from "./chart.js";
import { hasEnded, STATES, statesOf } from "./states.js";

const HOUR_MS = 3_600_000;

/** Adds `relief`: the MW by which flows the other way raise this direction's IdATC. */
export function withRelief(books, border) {
  const isNetted = rulesOn(border, books[0].day).intraday_netting;
  return books.map((book, side) => ({
    ...book,
    relief: book.counter_scheduled.map((mw, i) => mw + (isNetted ? books[1 - side].allocated[i] : 0)),
  }));
}

function hourHeadings(hours) {
  const names = hours.map(({ label }) => label.slice(0, 2));
  return hours.map(({ label }, index) => {
    const isRepeated = names.indexOf(names[index]) !== names.lastIndexOf(names[index]);
    return el("th", { scope: "col" }, names[index], isRepeated && el("small", label.split(" ")[1]));
  });
}

export class Grid {
  /** For each measure's name: its rows, and its cells in the order of the periods. */
  measures = {};
  isSelected = () => false;

  /** `measures` gives the headings of the figures, by their names in the book. */
  constructor({ label, periods, measures, compact = false }) {
    this.periods = periods;
    this.perHour = HOUR_MS / (Date.parse(periods[0].end) - Date.parse(periods[0].start));
    this.chart = chart(periods, compact);
    const hours = periods.filter((_, index) => index % this.perHour === 0);
    const across = { colspan: hours.length };
    this.band = el("td", across);
    const pictures = [
      el("tr.picture", { "aria-hidden": "true" }, el("td", this.chart.axis), el("td", across, this.chart.plot)),
      el("tr.picture", { "aria-hidden": "true" }, el("td"), this.band),
    ];
    const times = el("tr.hours", el("th", { scope: "row" }, "Hour from"), hourHeadings(hours));
    const numbers = el(
      "tr.numbers",
      el("th", { scope: "row" }, "Period"),
      hours.map(({ period }) => el("td", period)),
    );
    const head = el("thead", compact ? [times, pictures] : [pictures, times, numbers]);
    const bodies = Object.entries(measures).map(([name, heading]) => this.#addMeasure(name, heading));
    this.table = el("table.book", { "aria-label": label, class: compact && "compact" }, head, bodies);
    const begun = hours.findLastIndex(({ start }) => Date.parse(start) <= clock.now);
    /** The heading of the hour that is running, if it is on this day. */
    this.presentHour = begun >= 0 && !hasEnded(periods.at(-1)) && times.children[begun + 1];
  }

  #addMeasure(name, heading) {
    const cells = this.periods.map(({ period }) => el("td", { "data-period": period }));
    const line = (part) => {
      const minute = this.perHour > 1 && el("small", this.periods[part].label.slice(2, 5));
      const title = el("th", { scope: "row" }, el("span", { class: part > 0 && "unseen" }, heading), minute);
      return el(
        "tr",
        title,
        cells.filter((_, index) => index % this.perHour === part),
      );
    };
    const rows = el("tbody", { "data-measure": name }, range(0, this.perHour - 1).map(line));
    this.measures[name] = { rows, cells };
    return rows;
  }

  /** `shows` says which measures have their rows on the screen. */
  show(book, shows = () => true) {
    this.book = book;
    this.states = statesOf(book, this.periods);
    const isUnknown = (index) => book.ntc[index] === null || book.awaiting_totals.includes(index + 1);
    for (const [name, { rows, cells }] of Object.entries(this.measures)) {
      rows.hidden = !shows(name);
      cells.forEach((cell, index) => {
        const mw = name === "atc" && isUnknown(index) ? null : book[name]?.[index];
        if (!cell.firstElementChild) setText(cell, mw ?? "–");
        cell.className = `${this.states[index]}${mw ? "" : " nothing"}${book.overload[index] ? " overloaded" : ""}`;
      });
    }
    this.measures.atc.cells.forEach((cell, index) => this.#describe(cell, index));
    this.table.classList.toggle("long-figures", Math.max(...book.atc, ...book.ntc) > 9999);
    fill(this.band, stateBand(this.states, this.perHour));
    this.drawChart();
  }

  #describe(cell, index) {
    const { atc, overload } = this.book;
    const when = `${hoursText([index + 1], this.periods)}, period ${index + 1}`;
    const state = STATES[this.states[index]] + (overload[index] ? `, overloaded by ${overload[index]} MW` : "");
    cell.title = cell.ariaLabel = `${when}: ${atc[index]} MW. ${state}.`;
  }

  drawChart() {
    if (this.book) this.chart.show(this.book, this.states, this.isSelected);
  }
}

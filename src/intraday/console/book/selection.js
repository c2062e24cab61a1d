// Selecting periods of one direction, with the pointer or the keyboard.

import { range } from "../text/periods.js";

/** Fires "change", and "confirm" when the user presses Enter in the grid. */
export class Selection extends EventTarget {
  periods = [];

  constructor(direction) {
    super();
    this.direction = direction;
  }

  of(direction) {
    return direction === this.direction ? this.periods : [];
  }

  set(direction, periods) {
    [this.direction, this.periods] = [direction, [...new Set(periods)].sort((a, b) => a - b)];
    this.dispatchEvent(new Event("change"));
  }
}

export function makeSelectable(grid, direction, selection) {
  const { cells } = grid.measures.atc;
  /** Where a range starts, what was selected beside it, and where the pointer last was while it drags. */
  let [anchor, kept, dragged] = [1, [], null];

  const extendTo = (period) =>
    selection.set(direction, [...kept, ...range(Math.min(anchor, period), Math.max(anchor, period))]);

  function startAt(period, adding) {
    const before = adding ? selection.of(direction) : [];
    [anchor, kept] = [period, before.filter((each) => each !== period)];
    selection.set(direction, before.includes(period) ? kept : [...kept, period]);
  }

  function moveTo(period, focus = true) {
    cells.forEach((cell, index) => (cell.tabIndex = index + 1 === period ? 0 : -1));
    if (focus) cells[period - 1].focus();
  }

  function periodUnder(event) {
    if (!event.target.closest(".plot, .band")) return Number(event.target.dataset.period) || null;
    const { left, width } = grid.chart.plot.getBoundingClientRect();
    return Math.min(cells.length, Math.max(1, Math.ceil(((event.clientX - left) / width) * cells.length)));
  }

  grid.table.addEventListener("mousedown", (event) => {
    if (event.button !== 0 || !(dragged = periodUnder(event))) return;
    event.preventDefault();
    moveTo(dragged);
    if (event.shiftKey) extendTo(dragged);
    else startAt(dragged, event.ctrlKey || event.metaKey);
    addEventListener("mouseup", () => (dragged = null), { once: true });
  });

  grid.table.addEventListener("mousemove", (event) => {
    const period = dragged && periodUnder(event);
    if (period && period !== dragged) extendTo((dragged = period));
  });

  grid.measures.atc.rows.addEventListener("keydown", (event) => {
    const here = Number(event.target.dataset.period);
    const steps = {
      ArrowLeft: -grid.perHour,
      ArrowRight: grid.perHour,
      ArrowUp: -1,
      ArrowDown: 1,
      Home: -100,
      End: 100,
    };
    if (event.key in steps && !event.altKey) {
      const there = Math.min(cells.length, Math.max(1, here + steps[event.key]));
      if (event.shiftKey) extendTo(there);
      else [anchor, kept] = [there, selection.of(direction)];
      moveTo(there);
    } else if (event.key === " ") {
      startAt(here, true);
    } else if (event.key === "Enter") {
      if (!selection.of(direction).length) startAt(here, false);
      selection.dispatchEvent(new Event("confirm"));
    } else if (event.key === "Escape") {
      [anchor, kept] = [here, []];
      selection.set(direction, []);
    } else return;
    event.preventDefault();
  });

  grid.isSelected = (period) => selection.of(direction).includes(period);
  function mark() {
    cells.forEach((cell, index) => (cell.ariaSelected = String(grid.isSelected(index + 1))));
    grid.drawChart();
  }
  selection.addEventListener("change", mark);
  Object.assign(grid.table, { role: "grid", ariaMultiSelectable: "true" });
  moveTo((anchor = grid.book.first_open_period ?? 1), false);
  mark();
}

// Lists as tables.

import { list } from "../platform/api.js";
import { el } from "./dom.js";
import { button, empty } from "./layout.js";
import { live } from "./live.js";
import { scroller } from "./scroller.js";

const ROWS_AT_A_TIME = 200;

/** Each column is [heading, the cell for a row, its class]. A column that is false is left out. */
export function table(columns, rows, nothing = "None.", marks = () => ({})) {
  if (!rows.length) return empty(nothing);
  const shown = columns.filter(Boolean);
  const head = el(
    "tr",
    shown.map(([heading, , kind]) => el("th", { scope: "col", class: kind }, heading || el("span.unseen", "Actions"))),
  );
  const line = (row) =>
    el(
      "tr",
      marks(row),
      shown.map(([, cell, kind]) => el("td", { class: kind }, cell(row))),
    );
  return scroller(el("table.list", el("thead", head), el("tbody", rows.map(line))));
}

/** A live list from a paged route. `draw` gets its rows, and whatever `beside` loads with them. */
export function liveList({ route, field, query, beside = () => null, draw, most = ROWS_AT_A_TIME, ...options }) {
  const showMore = () => {
    most += ROWS_AT_A_TIME;
    node.refresh();
  };
  const node = live({
    ...options,
    async load() {
      const [rows, other] = await Promise.all([list(route, field, query, most), beside()]);
      return { rows, other, more: rows.more };
    },
    draw: ({ rows, other, more }) => [
      draw(rows, other),
      more && el("div.more", `The first ${rows.length} are shown.`, button("Show more", showMore, "small")),
    ],
  });
  return node;
}

// A day's nominations, both sides period by period, with the differences marked.

import { el } from "../parts/dom.js";
import { badge, code, empty, panel, party, rowButton, spacer, toolbar } from "../parts/layout.js";
import { periodTable } from "../parts/periodTable.js";
import { dayPicker, directionFilter, filter } from "../parts/pickers.js";
import { liveList } from "../parts/table.js";
import { periodsOn } from "../platform/market.js";
import { session } from "../platform/session.js";
import { periodsText, profileText } from "../text/periods.js";
import { directionText, wordsOf } from "../text/values.js";
import { defaults, position } from "./duties.js";
import { askToNominate } from "./nominating.js";

function comparison(pair, periods) {
  const sides = [
    ["Holder", pair.holder_mw],
    ["Counterpart", pair.counterpart_mw],
    pair.confirmed_mw.some((mw) => mw !== null) && ["Confirmed", pair.confirmed_mw],
    pair.curtailed_mw.some(Boolean) && ["Curtailed", pair.curtailed_mw],
  ];
  return periodTable(periods, sides, pair.mismatched_periods);
}

function pairView(pair, periods) {
  const holds = session.me.name === pair.holder;
  const [mine, theirs] = holds ? [pair.holder_mw, pair.counterpart_mw] : [pair.counterpart_mw, pair.holder_mw];
  const edit = () =>
    askToNominate({ ...pair, mw: mine ?? theirs, other: holds ? pair.counterpart : pair.holder }, periods);
  const isOpen = ["matching", "mismatched"].includes(pair.status);
  const differing = periodsText(pair.mismatched_periods, pair.direction, pair.day);
  const status = pair.status === "mismatched" ? `Mismatch in ${differing}` : undefined;
  return panel(
    `${directionText(pair.direction)} · ${wordsOf(pair.timeframe)}`,
    comparison(pair, periods),
    el("span", party(pair.holder), el("span.aside", " with "), party(pair.counterpart)),
    badge(pair.status, status),
    pair.by_default.map((side) => badge("default", `${wordsOf(side)} by default`)),
    pair.wrong_direction.map((side) => badge("rejected", `The ${side} named the wrong direction`)),
    pair.curtailed_mw.some(Boolean) && badge("curtailed", `Curtailed by ${profileText(pair.curtailed_mw, periods, 1)}`),
    spacer(),
    code(pair.cai),
    session.isTrader &&
      isOpen &&
      rowButton(mine ? "Correct" : "Send your values", `${pair.cai} ${pair.counterpart}`, edit),
  );
}

export function nominations(page) {
  const [{ day, signal }, { direction, mismatched }] = [page, page.query];
  const toRights = session.isTrader && [
    "To use a right, nominate it from ",
    el("a", { href: `#/rights?day=${day}` }, "your rights"),
    ".",
  ];
  const pairs = liveList({
    signal,
    route: "/nominations",
    field: "nominations",
    query: { day, direction, mismatched },
    beside: () => periodsOn(day),
    draw(rows, periods) {
      const sorted = rows.toSorted((a, b) => (b.status === "mismatched") - (a.status === "mismatched"));
      return el(
        "div.stack",
        rows.length
          ? sorted.map((pair) => pairView(pair, periods[pair.direction]))
          : el("div.panel", empty(["No nominations. ", toRights])),
      );
    },
  });
  const which = filter(page, "mismatched", "Which nominations", [
    ["", "All nominations"],
    ["true", "Only mismatches"],
  ]);
  return [
    toolbar("Nominations, MW", dayPicker(page), spacer(), directionFilter(page), which),
    el("div.stack", session.isTrader && position(page), defaults(page), pairs),
  ];
}

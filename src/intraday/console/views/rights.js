// Rights for a day, and long-term awards: a trader's own, or everyone's for staff.

import { tell } from "../parts/dialog.js";
import { el } from "../parts/dom.js";
import { badge, code, panel, party, rowButton, spacer, toolbar } from "../parts/layout.js";
import { periodTable } from "../parts/periodTable.js";
import { dayPicker, directionFilter, filter } from "../parts/pickers.js";
import { liveList, table } from "../parts/table.js";
import { borderOf, has, matches, periodsOn, rulesOn } from "../platform/market.js";
import { session } from "../platform/session.js";
import { profileText } from "../text/periods.js";
import { daysText, dayText, monthText, spanText } from "../text/times.js";
import { directionText, moneyText, TIMEFRAMES, wordsOf } from "../text/values.js";
import { askToNominate } from "./nominating.js";

const identity = () => [
  ["CAI", (each) => code(each.cai)],
  session.isStaff && ["Holder", (each) => party(each.holder)],
  ["Direction", (each) => directionText(each.direction)],
  ["Timeframe", (each) => wordsOf(each.timeframe)],
];

function showRight({ cai, day, mw, curtailed_mw: curtailed }, periods) {
  const figures = periodTable(periods, [["Held", mw], curtailed.some(Boolean) && ["Curtailed", curtailed]]);
  tell(`${cai} on ${dayText(day)}, MW`, figures, { wide: true });
}

function rightsTable(rights, periods) {
  const curtailed = (right) => el("strong", profileText(right.curtailed_mw, periods[right.direction], 2));
  const view = (right) => rowButton("View", right.cai, () => showRight(right, periods[right.direction]));
  const nominate = (right) => rowButton("Nominate", right.cai, () => askToNominate(right, periods[right.direction]));
  const isMatchedHere = ({ direction, day, timeframe }) => matches(rulesOn(borderOf(direction), day), timeframe);
  const columns = [
    ...identity(),
    ["Held", (right) => profileText(right.mw, periods[right.direction], 2) || "Nothing", "prose"],
    rights.some((right) => right.curtailed_mw.some(Boolean)) && ["Curtailed", curtailed, "prose"],
    ["", (right) => [view(right), session.isTrader && isMatchedHere(right) && nominate(right)], "tools"],
  ];
  return table(columns, rights, "No rights for this day.");
}

function awardsTable(awards) {
  const spans = (all) => all.map((span) => el("div", `${span.mw} MW, ${spanText(span)}`));
  const standing = ({ months }) =>
    [...new Set(Object.values(months))].map((status) => {
      const named = Object.keys(months).filter((month) => months[month] === status);
      const text = named.length > 2 ? `${named.length} months` : named.map(monthText).join(", ");
      return el("span", { title: named.map(monthText).join(", ") }, badge(status, `${wordsOf(status)}: ${text}`), " ");
    });
  const columns = [
    ...identity(),
    ["Delivery", (award) => daysText(award.first_day, award.last_day)],
    ["MW", (award) => award.mw, "number"],
    ["EUR/MWh", (award) => moneyText(award.price), "number"],
    ["Standing", standing, "prose"],
    awards.some((award) => award.reductions.length) && ["Reduced to", (award) => spans(award.reductions), "prose"],
    awards.some((award) => award.returned.length) && ["Returned", (award) => spans(award.returned), "prose"],
  ];
  return table(columns, awards, "No long-term awards.");
}

export function rights(page) {
  const [{ day, signal }, { direction, timeframe }] = [page, page.query];
  const timeframes = [["", "All timeframes"], ...TIMEFRAMES.map((each) => [each, wordsOf(each)])];
  const held = liveList({
    signal,
    route: "/rights",
    field: "rights",
    query: { day, direction, timeframe },
    seconds: 30, // a CAI is shown at its time, without an event
    when: (event) => event.event !== "rejection" && (event.event !== "grant" || event.day === day),
    beside: () => periodsOn(day),
    draw: rightsTable,
  });
  const awards = () => liveList({ signal, route: "/awards", field: "awards", query: { direction }, draw: awardsTable });
  return [
    toolbar(
      session.isTrader ? "Your rights" : "Rights",
      dayPicker(page),
      spacer(),
      directionFilter(page),
      (has("longTerm") || has("auctions")) && filter(page, "timeframe", "Timeframe", timeframes),
    ),
    el(
      "div.stack",
      panel("Held on the day", el("div.capped", held)),
      has("longTerm") && panel("Long-term awards", awards()),
    ),
  ];
}

// What happens on a day: the steps towards the next day's delivery, and this day's intraday gates.

import { el, setText } from "../parts/dom.js";
import { badge, empty, panel, spacer, toolbar } from "../parts/layout.js";
import { live } from "../parts/live.js";
import { dayPicker, segments } from "../parts/pickers.js";
import { table } from "../parts/table.js";
import { clock } from "../platform/clock.js";
import { borderOf, hasEndedBefore, market, rulesOn, timetableOf } from "../platform/market.js";
import { hoursText } from "../text/periods.js";
import { comingChanges, lastDayText, settingsText } from "../text/rules.js";
import { STEPS } from "../text/steps.js";
import { addDays, countdownText, dayOf, dayText, shortDay, timeText } from "../text/times.js";
import { directionText } from "../text/values.js";

const isPast = (at) => Date.parse(at) < clock.now;

function time(at, day) {
  const text = dayOf(at) === day ? timeText(at) : `${shortDay(dayOf(at))}, ${timeText(at)}`;
  return el("time", { datetime: at, class: isPast(at) && "past" }, text);
}

const countdown = (at) => el("span.countdown", { "data-until": at }, `in ${countdownText(Date.parse(at) - clock.now)}`);

const isIntraday = ({ auction }) => /-I-\d{8}-/.test(auction ?? "");

/** A row for each intraday auction, in the order in which they are held. */
function auctionsTable(timetables, day) {
  const steps = timetables.flatMap((each) => each.steps).filter(isIntraday);
  const at = (name) => (id) => time(steps.find(({ step, auction }) => step === name && auction === id).at, day);
  const columns = [
    ["Auction", (id) => el("a", { href: `#/auctions?id=${id}` }, id)],
    ["Bids from", at("bids_open"), "number"],
    ["Until", at("bids_close"), "number"],
    ["Results", at("results"), "number"],
  ];
  return table(columns, [...new Set(steps.map(({ auction }) => auction))], "None is held.");
}

function stepsTable(read, day) {
  const timetables = read.map((each) => ({ ...each, steps: each.steps.filter((step) => !isIntraday(step)) }));
  const all = timetables.flatMap((each) => each.steps);
  const ahead = (name) =>
    all
      .filter(({ step, at }) => step === name && !isPast(at))
      .map(({ at }) => at)
      .sort()[0];
  const names = Object.keys(STEPS).filter((name) => all.some(({ step }) => step === name));
  const next = names.map(ahead).filter(Boolean).sort()[0];

  function cell(steps) {
    if (!steps.length) return "–";
    if (steps.every(({ at }) => at === steps[0].at)) return time(steps[0].at, day);
    // One direction's auction has been postponed.
    return steps.map(({ at, auction }) =>
      el("div", el("span.aside", `${directionText(auction.split("-D-")[0])} `), time(at, day)),
    );
  }
  const columns = [
    ["Step", (name) => STEPS[name]],
    ...timetables.map(({ border, steps }) => [
      border,
      (name) => cell(steps.filter(({ step }) => step === name)),
      "number",
    ]),
    ["State", (name) => (ahead(name) ? ahead(name) === next && countdown(next) : el("span.aside", "Past")), "number"],
  ];
  return table(columns, names, "Nothing is planned.", (name) => ({ class: next && ahead(name) === next && "chosen" }));
}

function gatesTable({ periods }, day) {
  const next = periods.find((each) => !isPast(each.request_gate));
  const opensInTurn = periods.some((each) => each.requests_open !== periods[0].requests_open);
  const isMatchedHere = periods[0].nomination_gate !== null;
  const state = (each) => {
    if (each === next) return countdown(each.request_gate);
    if (isPast(each.start)) return isPast(each.end) ? el("span.aside", "Delivered") : badge("active", "Running");
    return isPast(each.request_gate) && el("span.aside", "Closed");
  };
  const columns = [
    !opensInTurn && ["Period", (each) => each.period, "number"],
    ["Delivery", (each) => hoursText([each.period], periods)],
    opensInTurn && ["Requests from", (each) => time(each.requests_open, day), "number"],
    periods[0].requests_open && ["Requests until", (each) => time(each.request_gate, day), "number"],
    isMatchedHere && ["Nominations", (each) => time(each.nomination_gate, day), "number"],
    isMatchedHere && ["Corrections", (each) => time(each.nomination_cutoff, day), "number"],
    ["State", state, "number"],
  ];
  return table(columns, periods, "", (each) => ({ class: each === next && "chosen" }));
}

/** The changes that are still to come and the last days, on all borders. */
function changesPanel() {
  const rowsOf = (border) => [
    ...comingChanges(border).map(({ from, ...rest }) => [border.name, `From ${dayText(from)}`, settingsText(rest)]),
    ...(border.lastDay ? [[border.name, `After ${dayText(border.lastDay)}`, "Nothing is sold."]] : []),
  ];
  const columns = [
    ["Border", (row) => row[0]],
    ["Delivery", (row) => row[1]],
    ["Change", (row) => row[2], "prose"],
  ];
  const rows = market.borders.flatMap(rowsOf);
  return rows.length > 0 && panel("Changes of the rules", table(columns, rows));
}

export function timetable(page) {
  const [{ day, signal }, border] = [page, borderOf(page.query.border) ?? market.borders[0]];
  const tomorrow = addDays(day, 1);
  const loadSteps = () => Promise.all(market.borders.map(({ name }) => timetableOf(name, tomorrow)));
  const steps = live({ signal, load: loadSteps, draw: (timetables) => stepsTable(timetables, day) });
  const drawGates = (read) => (hasEndedBefore(border, day) ? empty(lastDayText(border)) : gatesTable(read, day));
  const gates = live({ signal, load: () => timetableOf(border.name, day), draw: drawGates });
  const loadBoth = () => Promise.all([day, tomorrow].map((each) => timetableOf(border.name, each)));
  const holdsAuctions = [day, tomorrow].some((each) => rulesOn(border, each).intraday_auctions.length);
  const auctions = holdsAuctions && live({ signal, load: loadBoth, draw: (read) => auctionsTable(read, day) });

  function tick() {
    for (const region of [steps, gates, auctions].filter(Boolean)) {
      region
        .querySelectorAll(".countdown")
        .forEach((node) => setText(node, `in ${countdownText(Date.parse(node.dataset.until) - clock.now)}`));
      const passed = [...region.querySelectorAll("time:not(.past)")].filter((node) => isPast(node.dateTime));
      passed.forEach((node) => node.classList.add("past"));
      if (passed.length) region.refresh();
    }
  }
  clock.addEventListener("tick", tick, { signal });

  const borders = segments(
    page,
    "border",
    market.borders.map(({ name }) => [name, name]),
    border.name,
  );
  return [
    toolbar("Timetable", dayPicker(page), spacer(), el("span.aside", "Central European time")),
    el(
      "div.halves",
      el(
        "div.stack",
        panel(`For delivery on ${dayText(tomorrow)}`, steps),
        auctions && panel(`Intraday auctions on ${border.name}`, auctions),
        changesPanel(),
      ),
      panel("Intraday gates", gates, spacer(), borders),
    ),
  ];
}

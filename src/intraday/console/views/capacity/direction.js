// One direction's panel: its grid, its overload, and the choice of figures.

import { Grid } from "../../book/grid.js";
import { makeSelectable } from "../../book/selection.js";
import { hasEnded, overloadAhead } from "../../book/states.js";
import { el, fill } from "../../parts/dom.js";
import { choice } from "../../parts/form.js";
import { badge, panel, spacer } from "../../parts/layout.js";
import { scroller } from "../../parts/scroller.js";
import { clock } from "../../platform/clock.js";
import { hasEndedBefore } from "../../platform/market.js";
import { session } from "../../platform/session.js";
import { hoursText, profileText } from "../../text/periods.js";
import { lastDayText } from "../../text/rules.js";
import { addDays, timeText } from "../../text/times.js";
import { directionText } from "../../text/values.js";
import { reliefButton } from "./curtail.js";
import { ntcEditor } from "./ntc.js";

/** Shown only while they have something to say. */
const OCCASIONAL = ["overload", "restricted_to"];

function measuresOf(border) {
  const tsos = session.isStaff ? Object.values(border.tsos) : [];
  return {
    atc: "IdATC",
    overload: "Overload",
    ntc: "NTC",
    ...Object.fromEntries(tsos.map(({ name }) => [`ntc/${name}`, `NTC, ${name}`])),
    scheduled: "− Schedules",
    relief: "+ Other way",
    allocated: "− Intraday",
    restricted_to: "Limit left",
    ...(session.isTrader && { own: "Your intraday" }),
  };
}

/** With each TSO's NTC as a measure of its own. */
function withTsos(book, border) {
  const of = ({ name }) => [`ntc/${name}`, book.ntc_by_tso?.[name] ?? book.ntc.map(() => null)];
  return { ...book, ...Object.fromEntries(Object.values(border.tsos).map(of)) };
}

export function directionPanel(first, context) {
  const { border, day, periods, selection, page } = context;
  const { direction } = first;
  const [name, measures] = [directionText(direction), measuresOf(border)];
  const grid = new Grid({ label: `Capacity ${name}`, periods, measures });
  const [gate, alarm] = [el("span.aside"), el("div.alarm", { role: "alert" })];
  let [book, alarmText] = [withTsos(first, border), ""];

  // With several periods to the hour, all figures at once would not fit a screen.
  const choosable = Object.entries(measures).filter(([each]) => each !== "atc" && each !== "overload");
  const chooser =
    grid.perHour > 1 &&
    choice({ "aria-label": `Figures of ${name}`, onchange: () => show(book) }, [...choosable, ["", "All figures"]]);
  const editor = session.runs(border) && ntcEditor(grid, direction, day, () => show(book));

  function shows(measure) {
    if (measure === "atc" || (editor && editor.edits(measure))) return true;
    if (chooser && chooser.value && measure !== "overload") return measure === chooser.value;
    if (measure.startsWith("ntc/"))
      return new Set(Object.values(border.tsos).map((t) => `${book[`ntc/${t.name}`]}`)).size > 1;
    return !OCCASIONAL.includes(measure) || book[measure].some(Boolean);
  }

  function gateNote() {
    if (hasEndedBefore(border, day)) return `Nothing is sold. ${lastDayText(border)}`;
    const ahead = (...states) =>
      periods
        .filter((each, index) => states.includes(grid.states[index]) && !hasEnded(each))
        .map(({ period }) => period);
    const [halted, open, unset] = [ahead("halted"), ahead("open", "limited"), ahead("unset")];
    if (halted.length) {
      const rest = open.length > 0 && ` Open for ${hoursText(open, periods)}`;
      return [badge("halted", `Halted for ${hoursText(halted, periods)}`), rest];
    }
    if (ahead("awaiting").length) return `Schedule totals are missing for ${hoursText(ahead("awaiting"), periods)}`;
    const reserved = ahead("reserved");
    if (reserved.length) {
      const rest = open.length ? `; open for ${hoursText(open, periods)}` : "";
      return `An auction is still to sell ${hoursText(reserved, periods)}${rest}`;
    }
    if (open.length && unset.length) return `Open for ${hoursText(open, periods)}; the rest has no NTC`;
    if (open.length) return `Requests are taken for delivery from ${timeText(periods[open[0] - 1].start)}`;
    if (unset.length) return "Nothing can be granted without an NTC";
    if (day > clock.today) return "Not open for requests yet";
    const goesOn = day === clock.today && day !== border.lastDay;
    const next = goesOn && el("a", { href: page.href({ day: addDays(day, 1) }) }, "Go to tomorrow");
    return ["Closed for requests. ", next];
  }

  function showOverload() {
    const overload = overloadAhead(book, periods);
    const text = profileText(overload, periods);
    if (text === alarmText) return;
    alarmText = text;
    const action = session.runs(border) && reliefButton(direction, day, periods);
    fill(alarm, text && [el("strong", "Overload"), el("span", text), spacer(), action]);
  }

  function show(read) {
    book = withTsos(read, border);
    grid.show(book, shows);
    fill(gate, gateNote());
    showOverload();
  }

  show(first);
  makeSelectable(grid, direction, selection);
  const content = [alarm, scroller(grid.table, grid.presentHour), editor && editor.footer];
  return { node: panel(name, content, gate, spacer(), chooser, editor && editor.opener), show };
}

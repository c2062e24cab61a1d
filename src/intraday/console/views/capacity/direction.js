// One direction's panel: its grid, its overload, and the choice of figures.

import { Grid } from "../../book/grid.js";
import { makeSelectable } from "../../book/selection.js";
import { overloadAhead } from "../../book/states.js";
import { el, fill } from "../../parts/dom.js";
import { choice } from "../../parts/form.js";
import { button, panel, spacer } from "../../parts/layout.js";
import { clock } from "../../platform/clock.js";
import { session } from "../../platform/session.js";
import { byValue, profileText } from "../../text/periods.js";
import { addDays, timeText } from "../../text/times.js";
import { directionText } from "../../text/values.js";
import { askToCurtail } from "./curtail.js";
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
    if (book.first_open_period)
      return `Requests are taken for delivery from ${timeText(periods[book.first_open_period - 1].start)}`;
    if (day > clock.today) return "Not open for requests yet";
    const next = day === clock.today && el("a", { href: page.href({ day: addDays(day, 1) }) }, "Go to tomorrow");
    return ["Closed for requests. ", next];
  }

  function showOverload() {
    const overload = overloadAhead(book, periods);
    const text = profileText(overload, periods);
    if (text === alarmText) return;
    alarmText = text;
    const curtail = () => {
      const [mw, worst] = byValue(overload)[0];
      askToCurtail(direction, worst, context, mw);
    };
    const action = session.runs(border) && button("Preview a curtailment", curtail, "small");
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
  const content = [alarm, grid.node, editor && editor.footer];
  return { node: panel(name, content, gate, spacer(), chooser, editor && editor.opener), show };
}

// The panel beside the grids: what the selected periods offer, a trader's request and an operator's actions.

import { STATES, statesOf } from "../../book/states.js";
import { el, fill } from "../../parts/dom.js";
import { choice, field, row } from "../../parts/form.js";
import { button, facts, panel } from "../../parts/layout.js";
import { Problem } from "../../platform/api.js";
import { directionsOf, rulesOn } from "../../platform/market.js";
import { session } from "../../platform/session.js";
import { hoursText, numbersText, parsePeriods } from "../../text/periods.js";
import { momentText } from "../../text/times.js";
import { directionText } from "../../text/values.js";
import { askToCurtail } from "./curtail.js";
import { askForNtc } from "./ntc.js";
import { requestForm } from "./request.js";
import { askToRestrict } from "./restrictions.js";

const HOW = "Click or drag in the grid; Shift extends and Ctrl adds. Or use the arrows, Shift and Space.";

function summary(book, chosen, periods) {
  const states = statesOf(book, periods);
  const least = Math.min(...chosen.map((period) => book.atc[period - 1]));
  return facts({
    Delivery: hoursText(chosen, periods),
    State: [...new Set(chosen.map((period) => STATES[states[period - 1]]))].join(", "),
    [chosen.length > 1 ? "Lowest IdATC" : "IdATC"]: el("strong", `${least} MW`),
    "Gate closes": momentText(periods[chosen[0] - 1].request_gate),
  });
}

export function selectionPanel(context) {
  const { border, day, periods, selection } = context;
  const about = el("div.summary");
  let books = [];

  const way = choice(
    {},
    directionsOf(border).map((direction) => [direction, directionText(direction)]),
  );
  const typed = el("input", { placeholder: "9-12 or 08:00-12:00", autocomplete: "off" });
  /** What is typed counts, so a half-typed list is refused and never passes for the earlier selection. */
  const chosen = () => parsePeriods(typed.value, periods);

  function selectTyped() {
    try {
      selection.set(way.value, chosen());
    } catch (problem) {
      if (!(problem instanceof Problem)) throw problem;
      selection.set(way.value, []);
    }
  }

  function show(read = books) {
    books = read;
    const book = books.find((each) => each.direction === selection.direction);
    fill(about, selection.periods.length ? summary(book, selection.periods, periods) : el("small", HOW));
    for (const action of actions) action.disabled = !selection.periods.length;
  }

  const act = (label, ask) => button(label, () => ask(selection.direction, selection.periods, context));
  const actions = session.runs(border)
    ? [act("Set NTC", askForNtc), act("Restrict", askToRestrict), act("Curtail", askToCurtail)]
    : [];
  const fields = [row(field("Direction", way), field("Periods", typed)), about];
  const mayRequest = session.isTrader && rulesOn(border, day).intraday_requests;
  const content = mayRequest
    ? requestForm(fields, () => ({ direction: way.value, periods: chosen() }), context)
    : el("div.fields", fields, actions.length > 0 && el("div.actions", actions));

  way.addEventListener("change", selectTyped);
  typed.addEventListener("input", selectTyped);
  selection.addEventListener("change", () => {
    way.value = selection.direction;
    if (document.activeElement !== typed) typed.value = numbersText(selection.periods);
    show();
  });
  selection.addEventListener("confirm", () => (content.querySelector("[name=mw]") ?? actions[0])?.focus());
  return { node: panel(mayRequest ? "Request capacity" : "Selected periods", el("div.padded", content)), show };
}

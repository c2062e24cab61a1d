// Entering NTC: cell by cell in the grid, or one value for the selected periods.

import { hasEnded } from "../../book/states.js";
import { agrees, ask } from "../../parts/dialog.js";
import { el, fill } from "../../parts/dom.js";
import { form, mwField } from "../../parts/form.js";
import { button, rowButton } from "../../parts/layout.js";
import { spreadOnPaste } from "../../parts/periodInputs.js";
import { call, path, Problem } from "../../platform/api.js";
import { session } from "../../platform/session.js";
import { hoursText, periodsText, profileText } from "../../text/periods.js";
import { dayText } from "../../text/times.js";
import { directionText, parseMw } from "../../text/values.js";

const whose = () =>
  session.me.tso ? `${session.me.tso}’s value; the lower of the two TSOs’ holds` : "the value agreed by both TSOs";

/** `mw` has one value for each of `chosen`. */
async function save(write, { direction, day, periods }, chosen, mw) {
  const [route, body, name] = [
    path`/capacity/${direction}/${day}/ntc`,
    { periods: chosen, mw },
    directionText(direction),
  ];
  const { large_rise_periods: risen } = await call("PUT", route, { body, query: { dry_run: true } });
  if (risen.length) {
    const values = periods.map(({ period }) => (risen.includes(period) ? mw[chosen.indexOf(period)] : 0));
    const question = `${profileText(values, periods)} is far above the usual NTC of ${name}. Is there an extra zero?`;
    if (!(await agrees("A large rise", question, "Save it as entered"))) throw new Problem("The NTC was not changed.");
  }
  await write("PUT", route, body);
  return `The NTC of ${name} is saved for ${periodsText(chosen, direction, day)}.`;
}

export function askForNtc(direction, chosen, { day, periods }) {
  ask(`Set the NTC of ${directionText(direction)}`, {
    intro: `${dayText(day)}, ${hoursText(chosen, periods)}. You enter ${whose()}. Granted rights stay as they are.`,
    fields: mwField("NTC, MW", "mw"),
    label: "Save NTC",
    action: ({ mw }, write) =>
      save(write, { direction, day, periods }, chosen, Array(chosen.length).fill(parseMw(mw, "NTC"))),
  });
}

/** `redraw` is called when the row turns into inputs, and back. */
export function ntcEditor(grid, direction, day, redraw) {
  const measure = session.me.tso ? `ntc/${session.me.tso}` : "ntc";
  const { cells, rows } = grid.measures[measure];
  const [footer, opener] = [el("div.editing"), rowButton("Edit NTC", directionText(direction), open)];
  let inputs = null;

  const isChanged = (input) => input.value.trim() !== input.defaultValue;

  function close() {
    inputs = null;
    cells.forEach((cell) => fill(cell));
    fill(footer);
    opener.hidden = false;
    opener.focus();
    redraw();
  }

  // Only what the user changed is sent, so a colleague's entries in other periods stand.
  function send(_, write) {
    const changed = grid.periods.map(({ period }) => period).filter((period) => isChanged(inputs[period - 1]));
    if (!changed.length) throw new Problem("No value has been changed.");
    const name = (period) => `Period ${period} (${hoursText([period], grid.periods)})`;
    const mw = changed.map((period) => parseMw(inputs[period - 1].value, name(period)));
    return save(write, { direction, day, periods: grid.periods }, changed, mw);
  }

  function inputFor(period, index) {
    const input = el("input", {
      inputmode: "numeric",
      value: grid.book[measure][index] ?? "",
      "aria-label": `NTC for ${hoursText([period.period], grid.periods)}`,
      disabled: hasEnded(period),
      oninput() {
        if (input.disabled) input.value = input.defaultValue; // a pasted row may run over delivered periods
        input.classList.toggle("changed", isChanged(input));
      },
    });
    return fill(cells[index], input).firstChild;
  }

  function open() {
    inputs = grid.periods.map(inputFor);
    spreadOnPaste(inputs);
    const advice = el("small", `You enter ${whose()}. Type, or paste a row or column from a spreadsheet.`);
    fill(
      footer,
      form({ fields: advice, label: "Save NTC", action: send, others: button("Discard", close), done: close }),
    );
    opener.hidden = true;
    redraw();
    inputs.find((input) => !input.disabled)?.focus();
  }

  rows.addEventListener("keydown", (event) => {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (event.key === "Enter") footer.firstChild.requestSubmit();
    else if (event.key === "Escape") close();
    else if (step) inputs[inputs.indexOf(event.target) + step]?.focus();
    else return;
    event.preventDefault();
  });

  return { opener, footer, edits: (name) => inputs !== null && name === measure };
}

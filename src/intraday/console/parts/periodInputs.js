// Inputs with one MW value for each period.

import { hoursText } from "../text/periods.js";
import { parseMw } from "../text/values.js";
import { el } from "./dom.js";

/** A row or column pasted from a spreadsheet fills the inputs from the one that has the focus. */
export function spreadOnPaste(inputs) {
  inputs.forEach((input, start) => {
    input.addEventListener("focus", () => input.select());
    input.addEventListener("paste", (event) => {
      const cells = event.clipboardData
        .getData("text")
        .replace(/[\r\n]+$/, "")
        .split(/\r?\n|[\t;]/);
      if (cells.length === 1) return;
      event.preventDefault();
      const room = inputs.length - start;
      if (cells.length > room) {
        const advice = `${cells.length} values were not pasted: the day has ${room} periods from here.`;
        input.setCustomValidity(advice);
        input.reportValidity();
        setTimeout(() => input.setCustomValidity(""), 4000);
        return;
      }
      cells.forEach((cell, offset) => {
        inputs[start + offset].value = cell.trim();
        inputs[start + offset].dispatchEvent(new Event("input", { bubbles: true }));
      });
    });
  });
}

export function periodInputs(periods, mw) {
  const inputs = periods.map((_, i) => el("input", { inputmode: "numeric", autocomplete: "off", value: mw[i] }));
  spreadOnPaste(inputs);
  const cell = ({ period, label }) =>
    el("label", { title: hoursText([period], periods) }, el("span", label.replace(/-[\d:]+/, "")), inputs[period - 1]);
  const name = (period) => `Period ${period} (${hoursText([period], periods)})`;
  return {
    node: el("div.period-inputs", { role: "group", "aria-label": "MW by period" }, periods.map(cell)),
    read: () => inputs.map((input, index) => parseMw(input.value.trim() || "0", name(index + 1))),
  };
}

// Sending one side's values for a right.

import { ask } from "../parts/dialog.js";
import { el } from "../parts/dom.js";
import { field, participantField, row } from "../parts/form.js";
import { periodInputs } from "../parts/periodInputs.js";
import { path } from "../platform/api.js";
import { periodsText } from "../text/periods.js";
import { dayText } from "../text/times.js";
import { directionText } from "../text/values.js";

/** `mw` is what the inputs start with. `other` is the other side, if known. */
export function askToNominate({ cai, day, direction, mw, other }, periods) {
  const inputs = periodInputs(periods, mw);
  ask(`Nominate ${directionText(direction)} for ${dayText(day)}`, {
    wide: true,
    fields: [
      row(
        field("CAI", { value: cai, readonly: true }),
        participantField("EIC of the other side", {
          name: "other",
          value: other,
          readonly: Boolean(other),
          autofocus: !other,
        }),
      ),
      inputs.node,
      el("small", "MW for each period. Type, or paste a row or column from a spreadsheet."),
    ],
    label: "Send nomination",
    async action(values, write) {
      const body = { counterpart: values.other.trim().toUpperCase(), mw: inputs.read() };
      const { mismatched_periods: differing } = await write("PUT", path`/nominations/${cai}/${day}`, body);
      if (!differing.length) return "Nominated. Both sides match.";
      return `Nominated. The other side does not match yet in ${periodsText(differing, direction, day)}.`;
    },
  });
}

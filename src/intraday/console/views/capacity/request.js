// A trader's request for the selected periods.

import { el } from "../../parts/dom.js";
import { form, mwField, row } from "../../parts/form.js";
import { Problem } from "../../platform/api.js";
import { requestCapacity } from "../../platform/requests.js";
import { hoursText } from "../../text/periods.js";
import { shortDay } from "../../text/times.js";
import { directionText, parseMw } from "../../text/values.js";

export function requestForm(fields, selected, { day, periods }) {
  async function action({ mw, least }) {
    const request = { ...selected(), day, mw: parseMw(mw, "MW", 1) };
    if (least.trim()) request.min_mw = parseMw(least, "At least", 1);
    const result = await requestCapacity(request);
    if (result.status !== "accepted") throw new Problem(`Rejected. ${result.message}`, result);
    // The answer takes milliseconds, so a double click would otherwise be granted twice.
    node.elements.mw.value = node.elements.least.value = "";
    const what = `${directionText(result.direction)}, ${shortDay(day)}, ${hoursText(result.periods, periods)}`;
    return `Granted ${result.mw} MW: ${what}. CAI ${result.cai}`;
  }

  const node = form({
    fields: [
      fields,
      row(mwField("MW", "mw"), mwField("At least", "least", { required: false, placeholder: "all of it" })),
    ],
    label: "Request",
    others: el("small", "A grant is firm, and must be used in full."),
    action,
  });
  return node;
}

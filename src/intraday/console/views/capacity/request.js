// A trader's request for the selected periods.

import { el } from "../../parts/dom.js";
import { field, form, mwField, row } from "../../parts/form.js";
import { Problem } from "../../platform/api.js";
import { rulesOn } from "../../platform/market.js";
import { requestCapacity } from "../../platform/requests.js";
import { hoursText } from "../../text/periods.js";
import { shortDay } from "../../text/times.js";
import { directionText, parseMw, parseMwOrList } from "../../text/values.js";

const PROFILE = "Or one for each period in order of time: 10; 40";

export function requestForm(fields, selected, { border, day, periods }) {
  const takesProfiles = rulesOn(border, day).intraday_profiles;

  async function action({ mw, least }) {
    const request = { ...selected(), day };
    request.mw = takesProfiles ? parseMwOrList(mw, request.periods.length, "MW", 1) : parseMw(mw, "MW", 1);
    if (least.trim()) request.min_mw = parseMw(least, "At least", 1);
    if (request.min_mw && Array.isArray(request.mw)) {
      throw new Problem("A profile is granted whole or not at all; leave “At least” empty.");
    }
    const result = await requestCapacity(request);
    if (result.status !== "accepted") throw new Problem(`Rejected. ${result.message}`, result);
    // The answer takes milliseconds, so a double click would otherwise be granted twice.
    node.elements.mw.value = node.elements.least.value = "";
    const what = `${directionText(result.direction)}, ${shortDay(day)}, ${hoursText(result.periods, periods)}`;
    return `Granted ${result.profile_mw?.join("; ") ?? result.mw} MW: ${what}. CAI ${result.cai}`;
  }

  const node = form({
    fields: [
      fields,
      row(
        takesProfiles ? field("MW", { name: "mw", required: true }, PROFILE) : mwField("MW", "mw"),
        mwField("At least", "least", { required: false, placeholder: "all of it" }),
      ),
    ],
    label: "Request",
    others: el("small", "A grant is firm, and must be used in full."),
    action,
  });
  return node;
}

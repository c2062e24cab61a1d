// Curtailing: always a preview first, holder by holder.

import { dialog } from "../../parts/dialog.js";
import { el } from "../../parts/dom.js";
import { choice, field, mwField, previewedForm, reasonField, row } from "../../parts/form.js";
import { code, party } from "../../parts/layout.js";
import { table } from "../../parts/table.js";
import { call } from "../../platform/api.js";
import { hoursText, numbersText, parsePeriods, profileText } from "../../text/periods.js";
import { dayText } from "../../text/times.js";
import { counted, directionText, parseMw, wordsOf } from "../../text/values.js";

function reportView(report, periods) {
  const inOrdered = (mw) => mw.map((value, index) => (report.periods.includes(index + 1) ? value : 0));
  const text = (mw) => profileText(inOrdered(mw), periods, 4) || "nothing";
  const shortfall = profileText(report.shortfall_mw, periods);
  const cuts = [
    ["Holder", (cut) => (cut.holder ? party(cut.holder) : "Entered schedule total")],
    ["CAI", (cut) => code(cut.cai)],
    ["Timeframe", (cut) => wordsOf(cut.timeframe) + (cut.basis === "schedule" ? " schedule" : "")],
    ["Loses", (cut) => el("strong", text(cut.cut_mw)), "prose"],
    ["Keeps", (cut) => text(cut.mw), "prose"],
  ];
  const totals = [
    ["Period", (period) => `${period} · ${hoursText([period], periods)}`],
    ["Overload before", (period) => report.overload_before[period - 1], "number"],
    ["Cut", (period) => report.cut_mw[period - 1], "number"],
    ["Overload after", (period) => report.overload_after[period - 1], "number"],
  ];
  return [
    table(cuts, report.cuts, "There is nothing to cut in these periods."),
    table(totals, report.periods),
    shortfall && el("p.problem", `There is not enough to cut. Still missing: ${shortfall}.`),
    el(
      "p",
      "Nothing has changed yet. A curtailment halts these periods, tells the holders at once, and cannot be undone.",
    ),
  ];
}

export function askToCurtail(direction, chosen, { day, periods }, mw) {
  async function preview(values) {
    const body = {
      direction,
      day,
      periods: parsePeriods(values.periods, periods.length),
      reduce_by_mw: parseMw(values.mw, "Relief", 1),
      cause: values.cause,
      reason: values.reason,
    };
    async function action(write) {
      const { id, cuts } = await write("POST", "/curtailments", body);
      return `Curtailed as ${id}: ${counted(cuts.length, "holding")} cut, and the periods halted.`;
    }
    const report = await call("POST", "/curtailments", { body, query: { dry_run: true } });
    return { view: reportView(report, periods), label: `Curtail by ${body.reduce_by_mw} MW`, action };
  }

  const fields = [
    row(
      field("Periods", { name: "periods", value: numbersText(chosen), required: true }),
      mwField("Relief in each, MW", "mw", { value: mw }),
      field(
        "Cause",
        choice(
          { name: "cause" },
          ["emergency", "force_majeure"].map((cause) => [cause, wordsOf(cause)]),
        ),
      ),
    ),
    reasonField(),
  ];
  const content = (closing) => previewedForm({ fields, preview, kind: "danger", ...closing });
  dialog(`Curtail ${directionText(direction)} on ${dayText(day)}`, content, { wide: true });
}

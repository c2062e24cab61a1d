// Curtailing: always a preview first, holder by holder.

import { dialog } from "../../parts/dialog.js";
import { el } from "../../parts/dom.js";
import { choice, field, previewedForm, reasonField, row } from "../../parts/form.js";
import { code, empty, party, rowButton } from "../../parts/layout.js";
import { table } from "../../parts/table.js";
import { call } from "../../platform/api.js";
import { borderOf, oppositeOf, rulesOn } from "../../platform/market.js";
import { hoursText, numbersText, parsePeriods, profileText } from "../../text/periods.js";
import { dayText, shortDay } from "../../text/times.js";
import { counted, directionText, parseMwOrList, wordsOf } from "../../text/values.js";

const MOST_CUTS = 100;

/** One row for each holder and timeframe, so that a long list hides nobody. */
function summedByHolder(cuts) {
  const sum = (alike, name) => alike[0][name].map((_, index) => alike.reduce((mw, cut) => mw + cut[name][index], 0));
  return [...Map.groupBy(cuts, (cut) => `${cut.holder}/${cut.timeframe}/${cut.basis}`).values()].map((alike) => ({
    ...alike[0],
    count: alike.length,
    mw: sum(alike, "mw"),
    cut_mw: sum(alike, "cut_mw"),
  }));
}

function reportView(report, periods) {
  const inOrdered = (mw) => mw.map((value, index) => (report.periods.includes(index + 1) ? value : 0));
  const text = (mw) => profileText(inOrdered(mw), periods, 4) || "nothing";
  const other = directionText(oppositeOf(report.direction));
  const { opposite_overload_before: otherBefore, opposite_overload_after: otherAfter } = report;
  const cuts = [
    ["Holder", (cut) => (cut.holder ? party(cut.holder) : "Entered schedule total")],
    ["CAI", (cut) => (cut.count > 1 ? counted(cut.count, "right") : code(cut.cai))],
    ["Timeframe", (cut) => wordsOf(cut.timeframe) + (cut.basis === "schedule" ? " schedule" : "")],
    ["Loses", (cut) => el("strong", text(cut.cut_mw)), "prose"],
    ["Keeps", (cut) => text(cut.mw), "prose"],
  ];
  const figures = (heading, mw) => [heading, (period) => mw[period - 1], "number"];
  const totals = [
    ["Period", (period) => `${period} · ${hoursText([period], periods)}`],
    figures("Overload before", report.overload_before),
    figures("Cut", report.cut_mw),
    figures("Overload after", report.overload_after),
    figures(`Overload ${other} before`, otherBefore),
    figures(`Overload ${other} after`, otherAfter),
  ];
  const warning = (words, mw) => mw.some(Boolean) && el("p.problem", `${words}: ${profileText(mw, periods)}.`);
  const rows = report.cuts.length > MOST_CUTS ? summedByHolder(report.cuts) : report.cuts;
  return [
    report.unfinished_curtailment &&
      el(
        "p.problem",
        `${report.unfinished_curtailment} is still being applied, and these figures lack the rest of its cuts. `,
        "Preview again in a moment.",
      ),
    warning("There is not enough to cut. Still missing", report.shortfall_mw),
    warning(
      `This overloads the other direction, ${other}`,
      otherAfter.map((mw, index) => (mw > otherBefore[index] ? mw : 0)),
    ),
    el(
      "p",
      "Nothing has changed yet. A curtailment halts these periods, tells the holders at once, and cannot be undone.",
    ),
    table(totals, report.periods),
    table(cuts, rows, "There is nothing to cut in these periods."),
  ];
}

/** `extent` has the fields that say how much, and `read` turns their values into that part of the order. */
function askForOrder(title, { direction, day, periods }, extent, read) {
  async function preview(values) {
    const body = { direction, day, ...read(values), cause: values.cause, reason: values.reason };
    const report = await call("POST", "/curtailments", { body, query: { dry_run: true } });
    if (!report.reduce_by_mw) return { view: empty("There is no overload any more, so nothing needs to be cut.") };
    async function action(write) {
      const { id, cuts, cut_mw: cut } = await write("POST", "/curtailments", body);
      const isAsSeen = JSON.stringify(cuts) === JSON.stringify(report.cuts);
      const change = isAsSeen
        ? ""
        : ` The book changed after the preview. Cut: ${profileText(cut, periods) || "nothing"}.`;
      return `Curtailed as ${id}: ${counted(cuts.length, "holding")} cut, and the periods halted.${change}`;
    }
    const isEven = report.periods.every((period) => report.reduce_by_period_mw[period - 1] === report.reduce_by_mw);
    const label = `Curtail by ${isEven ? "" : "up to "}${report.reduce_by_mw} MW`;
    return { view: reportView(report, periods), label, action };
  }

  const further = rulesOn(borderOf(direction), day).curtails_for_security ? ["operational_security"] : [];
  const causes = ["emergency", "force_majeure", ...further].map((cause) => [cause, wordsOf(cause)]);
  const fields = [extent, row(reasonField(), field("Cause", choice({ name: "cause" }, causes)))];
  const content = (closing) => previewedForm({ fields, preview, kind: "danger", ...closing });
  dialog(`${title} ${directionText(direction)} on ${dayText(day)}`, content, { wide: true });
}

export function askToCurtail(direction, chosen, { day, periods }) {
  const extent = row(
    field("Periods", { name: "periods", value: numbersText(chosen), required: true }),
    field("Relief, MW", { name: "mw", required: true }, "One value, or one for each period in order of time: 50; 30"),
  );
  function read(values) {
    const named = parsePeriods(values.periods, periods);
    return { periods: named, reduce_by_mw: parseMwOrList(values.mw, named.length, "Relief", 0) };
  }
  askForOrder("Curtail", { direction, day, periods }, extent, read);
}

export function askToRelieve(direction, day, periods) {
  const extent = el("p", "Each period is cut by its own overload. Periods without one are left alone.");
  askForOrder("Relieve the overload of", { direction, day, periods }, extent, () => ({ reduce_by_mw: "overload" }));
}

export const reliefButton = (direction, day, periods) =>
  rowButton("Relieve the overload", `of ${directionText(direction)}, ${shortDay(day)}`, () =>
    askToRelieve(direction, day, periods),
  );

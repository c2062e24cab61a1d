// What operators do to auctions.

import { ask } from "../../parts/dialog.js";
import { el } from "../../parts/dom.js";
import { choice, field, mwField, reasonField, row } from "../../parts/form.js";
import { path, Problem } from "../../platform/api.js";
import { clock } from "../../platform/clock.js";
import { directionsOf, market, rulesFrom } from "../../platform/market.js";
import { session } from "../../platform/session.js";
import { parseHour } from "../../text/times.js";
import { directionText, parseMw } from "../../text/values.js";

export function askToPostpone(id) {
  ask(`Postpone ${id}`, {
    intro: "Every step still to come moves. Bids already sent stand.",
    fields: [field("Minutes", { name: "minutes", type: "number", min: 1, required: true }), reasonField()],
    label: "Postpone",
    async action({ minutes, reason }, write) {
      await write("POST", path`/auctions/${id}/postponement`, { minutes: Number(minutes), reason });
      return `${id} is postponed by ${minutes} minutes.`;
    },
  });
}

export function askToCancel(id) {
  ask(`Cancel ${id}`, {
    intro: "Everyone is told at once, and all bids are void.",
    fields: reasonField(),
    label: "Cancel the auction",
    kind: "danger",
    async action({ reason }, write) {
      await write("POST", path`/auctions/${id}/cancellation`, { reason });
      return `${id} is cancelled.`;
    },
  });
}

const REDUCTION = "2027-03-08 06:00; 2027-03-12 18:00; 45";

function parseReduction(line) {
  const cells = line.split(/[;\t]/);
  const [start, end] = cells.slice(0, 2).map(parseHour);
  if (cells.length !== 3 || !start || !end) {
    throw new Problem(`“${line}” is no reduction; write ${REDUCTION}. October’s repeated hour needs CEST or CET.`);
  }
  return { start, end, ntc_mw: parseMw(cells[2], "NTC", 0) };
}

export function askToAnnounce() {
  const coming = (border) =>
    rulesFrom(border, clock.today)
      .map((rules) => rules.long_term_auction)
      .filter(({ enabled }) => enabled);
  const borders = market.borders.filter((border) => session.runs(border) && coming(border).length);
  const directions = borders.flatMap(directionsOf);
  ask("Announce a long-term auction", {
    intro: "The offer is published at once. Announcing an auction anew, with other values, voids its bids.",
    fields: [
      row(
        field(
          "Direction",
          choice(
            { name: "direction", required: true },
            directions.map((each) => [each, directionText(each)]),
          ),
        ),
        field("Month or year sold", { name: "sold", placeholder: "2027-02 or 2027", required: true }),
      ),
      row(mwField("NTC, MW", "mw"), field("Bidding day", { name: "day", type: "date", required: true })),
      borders.flatMap(coming).some((rules) => rules.reduction_periods) &&
        field(
          "Reduction periods",
          el("textarea", { name: "spans", rows: 2, placeholder: REDUCTION }),
          "Optional. A line for each: start; end; NTC in MW.",
        ),
    ],
    label: "Announce",
    async action({ direction, sold, mw, day, spans = "" }, write) {
      const [, year, month] = /^(\d{4})(?:-(\d\d))?$/.exec(sold.trim()) ?? [];
      if (!year) throw new Problem(`“${sold}” is no month or year; write 2027-02 or 2027.`);
      const id = month ? `${direction}-M-${year}${month}` : `${direction}-Y-${year}`;
      const reductions = (spans.match(/\S.*/g) ?? []).map(parseReduction);
      await write("PUT", path`/auctions/${id}`, { ntc_mw: parseMw(mw, "NTC"), bidding_day: day, reductions });
      return `${id} is announced.`;
    },
  });
}

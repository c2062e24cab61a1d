// What operators do to auctions.

import { ask } from "../../parts/dialog.js";
import { choice, field, mwField, reasonField, row } from "../../parts/form.js";
import { path, Problem } from "../../platform/api.js";
import { directionsOf, market } from "../../platform/market.js";
import { session } from "../../platform/session.js";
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

export function askToAnnounce() {
  const directions = market.borders
    .filter((border) => session.runs(border) && border.long_term_auction.enabled)
    .flatMap(directionsOf);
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
    ],
    label: "Announce",
    async action({ direction, sold, mw, day }, write) {
      const [, year, month] = /^(\d{4})(?:-(\d\d))?$/.exec(sold.trim()) ?? [];
      if (!year) throw new Problem(`“${sold}” is no month or year; write 2027-02 or 2027.`);
      const id = month ? `${direction}-M-${year}${month}` : `${direction}-Y-${year}`;
      await write("PUT", path`/auctions/${id}`, { ntc_mw: parseMw(mw, "NTC"), bidding_day: day });
      return `${id} is announced.`;
    },
  });
}

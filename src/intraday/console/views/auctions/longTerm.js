// A long-term auction's reduction periods, and the yearly MW that are returned to it.

import { ask } from "../../parts/dialog.js";
import { choice, field, mwField } from "../../parts/form.js";
import { button, code, panel, party, spacer, toastProblem } from "../../parts/layout.js";
import { liveList, table } from "../../parts/table.js";
import { list, path, Problem } from "../../platform/api.js";
import { borderOf, rulesOn } from "../../platform/market.js";
import { session } from "../../platform/session.js";
import { momentText, spanText } from "../../text/times.js";
import { moneyText, parseMw } from "../../text/values.js";

export function reductionsPanel({ reductions }) {
  const columns = [
    ["Hours", spanText, "prose"],
    ["NTC, MW", (each) => each.ntc_mw, "number"],
    ["Offered, MW", (each) => each.offered_mw ?? "–", "number"],
  ];
  return reductions.length > 0 && panel("Reduction periods", table(columns, reductions));
}

/** A month that is only promised has an award and no right yet; what came by transfer has only a right. */
async function askToReturn({ id, direction, first_day: day, times }, rules) {
  const held = await Promise.all([
    list("/awards", "awards", { direction, month: day.slice(0, 7) }),
    list("/rights", "rights", { direction, day, timeframe: "yearly" }),
  ]);
  const cais = new Set(held.flat().flatMap((each) => (each.timeframe === "yearly" ? [each.cai] : [])));
  if (!cais.size) throw new Problem("You have no yearly right for this direction and month.");
  const closes = momentText(Date.parse(times.bids_open) - rules.returns_close_minutes * 60_000);
  const options = [...cais].map((cai) => [cai, cai]);
  ask(`Return yearly MW to ${id}`, {
    intro: `You are credited its price, even 0. Until ${closes} a new notice replaces this one, and 0 withdraws it.`,
    fields: [field("Right", choice({ name: "cai" }, options)), mwField("MW", "mw")],
    label: "Return",
    async action({ cai, mw }, write) {
      const given = await write("PUT", path`/auctions/${id}/returns`, { cai, mw: parseMw(mw, "MW", 0) });
      return `${given.mw} MW of ${cai} will go to ${id}.`;
    },
  });
}

export function returnsPanel(auction, { signal }) {
  const { id, direction, timeframe, status } = auction;
  const rules = rulesOn(borderOf(direction), auction.first_day).long_term_auction;
  if (!session.me || !rules.returns || timeframe !== "monthly") return null;
  const columns = [
    ["CAI", (each) => code(each.cai)],
    !session.isTrader && ["Holder", (each) => party(each.holder)],
    ["MW", (each) => each.mw, "number"],
    ["EUR/MWh", (each) => moneyText(each.price) ?? "–", "number"],
  ];
  const [draw, when] = [(rows) => table(columns, rows, "No returns."), (event) => event.auction === id];
  const mayReturn = session.isTrader && ["scheduled", "announced"].includes(status);
  return panel(
    session.isTrader ? "Your returns" : "Returns",
    liveList({ signal, route: path`/auctions/${id}/returns`, field: "returns", when, draw }),
    spacer(),
    mayReturn && button("Return yearly MW", () => askToReturn(auction, rules).catch(toastProblem), "small"),
  );
}

// An auction's offer, and its public results with the bid curve of a chosen period.

import { el, fill } from "../../parts/dom.js";
import { empty, facts, panel, spacer } from "../../parts/layout.js";
import { live } from "../../parts/live.js";
import { table } from "../../parts/table.js";
import { get, path } from "../../platform/api.js";
import { hoursText, range, runsOf } from "../../text/periods.js";
import { moneyText } from "../../text/values.js";
import { curveChart } from "./curve.js";

const ROWS_ABOVE = 10;

export const deliveryText = (numbers, periods) => (periods ? hoursText(numbers, periods) : "Every hour");

export function offerPanel({ offered_mw: offered, ntc_mw: ntc, periods: sold }, periods) {
  const isSold = (period) => !sold || sold.includes(period);
  const all = runsOf(offered.map((mw, index) => `${mw}/${ntc[index]}/${isSold(index + 1)}`));
  const runs = all.filter(({ first }) => isSold(first));
  const columns = [
    periods && ["Periods", ({ first, last }) => (first === last ? first : `${first}-${last}`)],
    ["Delivery", ({ first, last }) => deliveryText(range(first, last), periods)],
    ["NTC, MW", ({ first }) => ntc[first - 1] ?? "–", "number"],
    ["Offered, MW", ({ first }) => el("strong", offered[first - 1]), "number"],
  ];
  return panel("Offer", el("div.results", table(columns, runs)));
}

function resultsTable(rows, periods, chosen, choose) {
  const pick = ({ period }) =>
    el(
      "button.link",
      { type: "button", "aria-pressed": String(period === chosen), "data-key": period },
      deliveryText([period], periods),
    );
  const columns = [
    ["Delivery", pick],
    ["Offered", (each) => each.offered_mw, "number"],
    ["Requested", (each) => each.requested_mw, "number"],
    ["Allocated", (each) => each.allocated_mw, "number"],
    ["EUR/MWh", (each) => el("strong", moneyText(each.price)), "number"],
  ];
  const marks = ({ period }) => ({
    class: period === chosen ? "choosable chosen" : "choosable",
    onclick: () => choose(period),
  });
  return table(columns, rows, "", marks);
}

function curveView(results, curve, periods) {
  const index = curve.period - 1;
  const result = results.periods[index];
  const figures = facts({
    "Clearing price": el("strong", `${moneyText(result.price)} EUR/MWh`),
    Delivery: deliveryText([curve.period], periods),
    NTC: `${results.ntc_mw[index] ?? "–"} MW`,
    Bids: results.bid_count[index],
    Bidders: results.participant_count[index],
    Winners: results.winner_count[index],
  });
  const names = results.winners.map((winner, place) => [
    place > 0 && ", ",
    el("bdi", { title: winner.eic }, winner.name),
  ]);
  const noCurve = curve.withheld ? "Too few have bid for the curve to be shown." : "There were no bids.";
  return el(
    "div.padded.fields",
    el("div.figures", figures),
    curve.steps.length ? curveChart(curve.steps, result) : empty(noCurve),
    names.length > 0 && el("p", el("span.aside", "Winners of the auction: "), names),
  );
}

export function resultsPanels({ id, periods: sold }, periods, page) {
  const [listing, drawing] = [el("div.results"), el("div")];
  let [results, chosen, drawn] = [];
  const rows = () => results.periods.filter(({ period }) => !sold || sold.includes(period));

  async function load() {
    results ??= await get(path`/auctions/${id}/results`);
    chosen ??= rows().reduce((most, each) => (each.requested_mw > most.requested_mw ? each : most)).period;
    return get(path`/auctions/${id}/curve`, { period: chosen });
  }

  function choose(period) {
    chosen = period;
    node.refresh();
  }

  function show(curve) {
    if (curve.period === drawn) return;
    const scrolled = listing.firstChild?.scrollTop;
    fill(listing, resultsTable(rows(), periods, (drawn = curve.period), choose));
    listing.firstChild.scrollTop =
      scrolled ?? listing.querySelectorAll("tr")[Math.max(0, drawn - rows()[0].period + 1 - ROWS_ABOVE)].offsetTop;
    fill(drawing, curveView(results, curve, periods));
  }

  const content = el(
    "div.halves",
    panel("Results", listing, spacer(), el("span.aside", "MW")),
    panel("Bid curve", drawing),
  );
  const node = live({ signal: page.signal, seconds: 3600, when: () => false, load, show, content });
  return node;
}
